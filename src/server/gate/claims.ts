/** Who is calling. Invariant: credentials that fail are refused, and never taken for an anonymous caller. */
import type { IncomingMessage } from 'node:http';
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import type { Claims } from '../../schema/access.js';
import { expired, type TokenOptions, verifierOf } from './tokens.js';

export type ConnectionParams = Readonly<Record<string, unknown>>;

/** How callers are identified: by bearer tokens, or by the host application. */
export interface AuthOptions extends TokenOptions {
  /**
   * Gives the caller's claims, or null for an anonymous one, in place of token verification. It runs once for each
   * request and each WebSocket. To refuse, throw a `CanopyError` with the code `UNAUTHENTICATED` or `FORBIDDEN`.
   */
  auth?(request: IncomingMessage, connectionParams?: ConnectionParams): Supplied | Promise<Supplied>;
}

type Supplied = object | null | undefined;

export type Identify = (request: IncomingMessage, params?: ConnectionParams) => Claims | null | Promise<Claims | null>;

export function identifierOf(options: AuthOptions, logger: Logger): Identify {
  const { auth } = options;
  const verify = verifierOf(options, logger);
  if (auth !== undefined) {
    if (typeof auth !== 'function') throw badInput('auth: expected a function from a request to its claims.');
    if (verify) throw badInput('auth takes the place of jwtSecret and jwksUrl. Give only one of the three.');
    return async (request, params) => supplied(await auth(request, params));
  }
  if (!verify) return () => null;
  return ({ headers: { authorization } }) => {
    if (!authorization) return null;
    const token = /^Bearer +(\S+)$/i.exec(authorization)?.[1];
    if (!token) throw new CanopyError('UNAUTHENTICATED', 'Authorization: expected "Bearer", a space and a token.');
    const claims = verify(token);
    return claims instanceof Promise ? claims.then(current) : current(claims);
  };
}

/** Until `exp`, which is in seconds since 1970. Infinite for claims that do not lapse. */
export function millisecondsLeft(claims: Claims | null): number {
  return typeof claims?.exp === 'number' ? claims.exp * 1_000 - Date.now() : Number.POSITIVE_INFINITY;
}

export function current(claims: Claims | null): Claims | null {
  if (millisecondsLeft(claims) <= 0) throw expired();
  return claims;
}

/** A browser cannot set a WebSocket's headers, so clients send the token in one of these places instead. */
export function authorizationIn(params: ConnectionParams = {}): string | undefined {
  const headers: ConnectionParams = Object(params.headers);
  const given =
    params.authorization || params.Authorization || params.token || headers.authorization || headers.Authorization;
  if (!given) return undefined;
  if (typeof given !== 'string' || !/^[ -~]+$/.test(given)) {
    throw new CanopyError('UNAUTHENTICATED', 'connectionParams: expected the token as a string of ASCII characters.');
  }
  return given.includes(' ') ? given : `Bearer ${given}`;
}

function supplied(claims: unknown): Claims | null {
  if (!claims) return null;
  if (typeof claims !== 'object')
    throw new Error(`auth returned a ${typeof claims}. Return an object of claims, or null.`);
  return current(claims as Claims);
}
