/** The keys that verify tokens: a shared secret, or the set that an issuer publishes. */
import { createRemoteJWKSet, customFetch, errors, type FetchImplementation, type JWTVerifyGetKey } from 'jose';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { isLoopback } from './origins.js';

export interface Keys {
  readonly algorithms: string[];
  readonly find: JWTVerifyGetKey;
  /** Fetches them again, unless that was done lately. Says whether it did. */
  renew(): Promise<boolean>;
}

const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const KEY_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits)),
  'EdDSA',
  'Ed25519',
];
const SECRET_BYTES = 32;
/** As long as the `Retry-After` of a refusal. */
const RETRY_MS = 1_000;

export function secretKey(secret: string, logger: Logger): Keys {
  // Whoever had the public key could sign with it.
  if (secret.includes('-----BEGIN ')) {
    throw badInput('jwtSecret (--jwt-secret) is a PEM key, not a shared secret. Use jwksUrl (--jwks-url).');
  }
  const bytes = new TextEncoder().encode(secret);
  if (bytes.length < SECRET_BYTES) {
    logger.warn(
      `canopyql: jwtSecret (--jwt-secret) is under ${SECRET_BYTES} bytes, so it can be guessed from any token. ` +
        'Make one with: openssl rand -base64 32',
    );
  }
  return { algorithms: SECRET_ALGORITHMS, find: () => bytes, renew: async () => false };
}

export function publishedKeys(address: string, logger: Logger): Keys {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw badInput('jwksUrl (--jwks-url): expected an https URL with no user name or password.');
  }
  if (url.protocol === 'http:' && !isLoopback(url.hostname)) {
    logger.warn('canopyql: jwksUrl (--jwks-url) is not https, so the network can replace the keys.');
  }
  const keys = createRemoteJWKSet(url, { [customFetch]: spacedFetch() });
  let failing = false;

  async function reading<T>(work: Promise<T>): Promise<T> {
    try {
      const result = await work;
      // A key from the cache says nothing of the issuer.
      if (keys.coolingDown) failing = false;
      return result;
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      const reason = error instanceof errors.JOSEError ? error.message : 'no connection, or a key that is not valid';
      if (!failing) logger.warn(`canopyql: the key set at jwksUrl (--jwks-url) cannot be read: ${reason}.`);
      failing = true;
      throw new CanopyError('UNAVAILABLE', 'The keys that verify tokens cannot be fetched. Try again shortly.');
    }
  }

  return {
    algorithms: KEY_ALGORITHMS,
    find: (header, token) => reading(keys(header, token)),
    async renew() {
      if (keys.coolingDown) return false;
      await reading(keys.reload());
      return true;
    },
  };
}

/** jose waits only after a fetch that worked, so an issuer that was failing would get one for every request. */
function spacedFetch(): FetchImplementation {
  let last = Number.NEGATIVE_INFINITY;
  return async (url, options) => {
    if (Math.abs(Date.now() - last) < RETRY_MS) throw new errors.JOSEError('the last fetch failed');
    last = Date.now();
    return fetch(url, options);
  };
}
