import { fromArray } from '../../keys/bytes.js';
import { isPlainObject } from '../../schema/records.js';

let opaqueSeen = 0;

/**
 * Text that is equal for two values only if they are alike. A value that cannot be seen into, such as an instance with
 * no `toJSON` or one that contains itself, is like no other: a result sent twice is better than one that is lost.
 */
export function digestOf(value: unknown, holders: readonly object[] = []): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function' || typeof value === 'symbol') return `?${opaqueSeen++}`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (holders.includes(value)) return `?${opaqueSeen++}`;

  const path = [...holders, value];
  const list = (items: Iterable<unknown>): string => `[${Array.from(items, (item) => digestOf(item, path))}]`;
  if (Array.isArray(value)) return list(value);
  if (isPlainObject(value)) return `object${list(Object.entries(value).flat())}`;
  if (value instanceof Uint8Array) return `bytes${JSON.stringify(fromArray(value))}`;
  if (value instanceof Map || value instanceof Set) return value.constructor.name + list(value);
  if ('toJSON' in value && typeof value.toJSON === 'function') return value.constructor.name + list([value.toJSON()]);
  return `?${opaqueSeen++}`;
}
