/**
 * Verifies bearer tokens. Invariant: the kind of key decides which algorithms count, never the token, and no message
 * quotes a token, a secret or the key set's URL.
 */
import { errors, type JWTVerifyGetKey, type JWTVerifyOptions, jwtVerify } from 'jose';
import { LRUCache } from 'lru-cache';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import type { Claims } from '../../schema/access.js';
import { type Keys, publishedKeys, secretKey } from './keys.js';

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

/** Answers without a promise for a token that it has verified lately. The caller must still check `exp`. */
export type Verifier = (token: string) => Claims | Promise<Claims>;

const FLAGS = {
  jwtSecret: '--jwt-secret',
  jwksUrl: '--jwks-url',
  jwtIssuer: '--jwt-issuer',
  jwtAudience: '--jwt-audience',
} as const;
/** Many issuers set `nbf` to the moment of issue, by a clock that may be a little ahead of this one. */
const EARLY_SECONDS = 5;
/** A signature costs more to check than a look-up does to answer. This is also how long a withdrawn key may linger. */
const REMEMBERED_MS = 30_000;

export function expired(): CanopyError {
  return new CanopyError('UNAUTHENTICATED', 'The token has expired. Get a new one.');
}

/** Undefined if the options ask for no tokens. */
export function verifierOf(options: TokenOptions, logger: Logger): Verifier | undefined {
  checkOptions(options);
  const { jwtSecret, jwksUrl, jwtIssuer: issuer, jwtAudience: audience } = options;
  const keys = jwtSecret ? secretKey(jwtSecret, logger) : jwksUrl && publishedKeys(jwksUrl, logger);
  if (!keys) return undefined;
  if (jwksUrl && !audience) {
    logger.warn('canopyql: without jwtAudience (--jwt-audience), tokens issued for other applications are accepted.');
  }
  const checks = { issuer, audience, algorithms: keys.algorithms, clockTolerance: EARLY_SECONDS };
  const verified = new LRUCache<string, Claims>({
    maxSize: 2 ** 22,
    sizeCalculation: (_claims, token) => token.length,
    ttl: REMEMBERED_MS,
  });
  return (token) =>
    verified.get(token) ??
    verifyRenewing(token, keys, checks).then(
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

/** A new key that has no id, or the id of the old one, shows only as a signature that fails. */
async function verifyRenewing(token: string, keys: Keys, checks: JWTVerifyOptions): Promise<Claims> {
  try {
    return await verify(token, keys.find, checks);
  } catch (error) {
    const unsigned =
      error instanceof errors.JWSSignatureVerificationFailed || error instanceof errors.JWKSMultipleMatchingKeys;
    if (!unsigned || !(await keys.renew())) throw error;
    return verify(token, keys.find, checks);
  }
}

async function verify(token: string, key: JWTVerifyGetKey, checks: JWTVerifyOptions): Promise<Claims> {
  try {
    return (await jwtVerify<Claims>(token, key, checks)).payload;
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
  if (error instanceof errors.JWTClaimValidationFailed && error.claim === 'nbf' && error.reason === 'check_failed') {
    return new CanopyError(
      'UNAUTHENTICATED',
      "The token is not valid yet. Wait, or compare its issuer's clock with the server's.",
    );
  }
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
