/** An object literal or an object with no prototype, from any realm. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** An object whose content is its properties: a plain one or a class instance, but no list, `Date` or `Map`. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return isPlainObject(value) || Object.prototype.toString.call(value) === '[object Object]';
}
