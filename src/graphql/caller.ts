/** Whom an open transaction or an idempotency key belongs to. */
import { createHash } from 'node:crypto';

/** These differ between a token and the one that refreshes it. */
const FLEETING = new Set(['exp', 'iat', 'nbf', 'jti']);

/** The same for all of one caller's tokens. Empty for every anonymous caller. */
export function callerOf(context: object | undefined): string {
  const auth = context && 'auth' in context ? context.auth : undefined;
  if (auth === undefined || auth === null) return '';
  const claims: Record<string, unknown> = typeof auth === 'object' ? { ...auth } : { sub: auth };
  const { iss, sub } = claims;
  if (sub !== undefined && sub !== null && sub !== '') return digest([iss, sub]);
  return digest(Object.fromEntries(Object.entries(claims).filter(([name]) => !FLEETING.has(name))));
}

/** The order of an object's keys makes no difference. */
export function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value, canonical)).digest('base64');
}

function canonical(_key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (value instanceof Map || value instanceof Set) return [...value];
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}
