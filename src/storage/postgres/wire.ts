/** Values on their way to and from the driver. */
import type { CustomTypesConfig } from 'pg';

export const OID = { bool: 16, bytea: 17, int4: 23, text: 25 } as const;

const PARSERS = new Map<number, (text: string) => unknown>([
  [OID.bool, (text) => text === 't'],
  [OID.bytea, parseBytea],
  [OID.int4, Number],
]);

/** The driver's own parsers are global, and the program around us may have replaced them. Other types stay text. */
export const TYPES: CustomTypesConfig = { getTypeParser: (oid: number) => PARSERS.get(oid) ?? String };

/**
 * A parameter of type `bytea[]` or `text[]`, in PostgreSQL's binary form. The driver would make one string of it, with
 * two characters for each byte, and a string ends at 512 MB.
 */
export function binaryArray(element: number, items: readonly (Buffer | null)[]): Buffer {
  // The number of dimensions, whether there are nulls, the type, the length and the first index.
  const head = [1, Number(items.includes(null)), element, items.length, 1];
  const array = Buffer.allocUnsafe(items.reduce((sum, item) => sum + 4 + (item?.length ?? 0), 4 * head.length));
  let at = 0;
  for (const number of head) at = array.writeInt32BE(number, at);
  for (const item of items) {
    at = array.writeInt32BE(item?.length ?? -1, at);
    at += item?.copy(array, at) ?? 0;
  }
  return array;
}

/** In either of the forms that the server's `bytea_output` may choose. */
function parseBytea(text: string): Buffer {
  if (text.startsWith('\\x')) return Buffer.from(text.slice(2), 'hex');
  const unescaped = text.replace(/\\(\\|\d{3})/g, (_, code: string) =>
    code === '\\' ? code : String.fromCharCode(Number.parseInt(code, 8)),
  );
  return Buffer.from(unescaped, 'latin1');
}
