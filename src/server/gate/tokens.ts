/**
 * Verifies bearer tokens. Invariant: the kind of key decides which algorithms count, never the token, and no message
 * quotes a token, a secret or the key set's URL.
 */
import {
  createRemoteJWKSet,
  errors,
  type JWTPayload,
  type JWTVerifyGetKey,
  type JWTVerifyOptions,
  jwtVerify,
} from 'jose';
import { LRUCache } from 'lru-cache';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { isLoopback } from './origins.js';

/** How bearer tokens are verified. Give `jwtSecret` or `jwksUrl`. */
export interface TokenOptions {
  /** The shared secret of HS256, HS384 and HS512 tokens. It should hold at least 32 random bytes. */
  readonly jwtSecret?: string;
  /** Where the issuer publishes the public keys of its RSA, ECDSA or Ed25519 tokens. */
  readonly jwksUrl?: string;
  /** What a token's `iss` must be. */
  readonly jwtIssuer?: string;
  /** What a token's `aud` must be, or hold. */
  readonly jwtAudience?: string;
}

/** Answers without a promise for a token that it has verified lately, and may then have expired. */
export type Verifier = (token: string) => JWTPayload | Promise<JWTPayload>;

const FLAGS = {
  jwtSecret: '--jwt-secret',
  jwksUrl: '--jwks-url',
  jwtIssuer: '--jwt-issuer',
  jwtAudience: '--jwt-audience',
} as const;
const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
const KEY_ALGORITHMS = [
  ...['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits)),
  'EdDSA',
  'Ed25519',
];
const SECRET_BYTES = 32;
/** A signature costs more to check than a look-up does to answer. This is also how long a withdrawn key may linger. */
const REMEMBERED_MS = 30_000;

export function expired(): CanopyError {
  return new CanopyError('UNAUTHENTICATED', 'The token has expired. Get a new one.');
}

/** Undefined if the options ask for no tokens. */
export function verifierOf(options: TokenOptions, logger: Logger): Verifier | undefined {
  checkOptions(options);
  const { jwtSecret, jwksUrl, jwtIssuer: issuer, jwtAudience: audience } = options;
  const key = jwtSecret ? secretKey(jwtSecret, logger) : jwksUrl && publishedKeys(jwksUrl, logger);
  if (!key) return undefined;
  if (jwksUrl && !audience) {
    logger.warn('canopyql: without jwtAudience (--jwt-audience), tokens issued for other applications are accepted.');
  }
  const checks = { issuer, audience, algorithms: jwtSecret ? SECRET_ALGORITHMS : KEY_ALGORITHMS };
  const verified = new LRUCache<string, JWTPayload>({
    maxSize: 2 ** 22,
    sizeCalculation: (_claims, token) => token.length,
    ttl: REMEMBERED_MS,
  });
  return (token) =>
    verified.get(token) ??
    verify(token, key, checks).then(
      (claims) => {
        verified.set(token, frozen(claims));
        return claims;
      },
      (error: unknown) => Promise.reject(refusalOf(error)),
    );
}

function checkOptions(options: TokenOptions): void {
  for (const name of Object.keys(FLAGS) as (keyof TokenOptions)[]) {
    const value = options[name];
    if (value === undefined) continue;
    const place = `${name} (${FLAGS[name]})`;
    if (typeof value !== 'string' || value === '') throw badInput(`${place}: expected a string that is not empty.`);
    if (options.jwtSecret === undefined && options.jwksUrl === undefined) {
      throw badInput(
        `${place} needs a key to verify tokens with. Add jwtSecret (--jwt-secret) or jwksUrl (--jwks-url).`,
      );
    }
  }
  if (options.jwtSecret && options.jwksUrl) {
    throw badInput('Give jwtSecret (--jwt-secret) or jwksUrl (--jwks-url), not both.');
  }
}

function secretKey(secret: string, logger: Logger): JWTVerifyGetKey {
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
  return () => bytes;
}

function publishedKeys(address: string, logger: Logger): JWTVerifyGetKey {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw badInput('jwksUrl (--jwks-url): expected an https URL with no user name or password.');
  }
  if (url.protocol === 'http:' && !isLoopback(url.hostname)) {
    logger.warn('canopyql: jwksUrl (--jwks-url) is not https, so the network can replace the keys.');
  }
  const keys = createRemoteJWKSet(url);
  let failing = false;
  return async (header, token) => {
    try {
      const key = await keys(header, token);
      failing = false;
      return key;
    } catch (error) {
      if (error instanceof errors.JWKSNoMatchingKey || error instanceof errors.JWKSMultipleMatchingKeys) throw error;
      const reason = error instanceof errors.JOSEError ? error.message : 'no connection';
      if (!failing) logger.warn(`canopyql: the key set at jwksUrl (--jwks-url) cannot be read: ${reason}.`);
      failing = true;
      throw new CanopyError('UNAVAILABLE', 'The keys that verify tokens cannot be fetched. Try again shortly.');
    }
  };
}

async function verify(token: string, key: JWTVerifyGetKey, checks: JWTVerifyOptions): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, key, checks)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // A token that names no key, while the issuer is changing keys.
    for await (const candidate of error) {
      try {
        return await verify(token, () => candidate, checks);
      } catch (failure) {
        if (!(failure instanceof errors.JWSSignatureVerificationFailed)) throw failure;
      }
    }
    throw error;
  }
}

/** jose's errors hold the token's claims, so none is passed on. */
function refusalOf(error: unknown): CanopyError {
  if (error instanceof CanopyError) return error;
  if (error instanceof errors.JWTExpired) return expired();
  const problem =
    error instanceof errors.JWTClaimValidationFailed
      ? `The token's "${error.claim}" claim is not accepted here.`
      : 'The token is malformed, or not signed with a key of this server.';
  return new CanopyError('UNAUTHENTICATED', `${problem} Get a new one.`);
}

/** Requests with one token share its claims, so no resolver may change them. */
function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}
