import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readJsonRows } from '../../src/files/json-rows.js';
import { decodeText } from '../../src/files/text.js';

async function* inChunks(bytes, size) {
  for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
}

async function read(content, size = 4096, maxLength = 1e6) {
  const rows = [];
  for await (const batch of readJsonRows(decodeText(inChunks(Buffer.from(content), size)), maxLength)) {
    rows.push(...batch.map(({ value, line }) => ({ value, line })));
  }
  return rows;
}

const utf16le = (text) => Buffer.from(text, 'utf16le');
const ENCODINGS = [(text) => Buffer.from(text), utf16le, (text) => utf16le(text).swap16()];

test('layout, encoding, line end and chunk size change neither the rows nor their lines', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a"\\{}[],\n\ré😀\uFEFF\uFFFD\u2028') });
  const value = fc.oneof(text, fc.integer(), fc.array(fc.dictionary(text, text, { maxKeys: 2 }), { maxLength: 2 }));
  const form = fc.record({
    documents: fc.array(fc.dictionary(text, value, { maxKeys: 3 }), { maxLength: 5 }),
    array: fc.boolean(),
    indent: fc.constantFrom(0, 2),
    gap: fc.constantFrom('\n', '\n \t\n'),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
    mark: fc.constantFrom('', '\uFEFF'),
    encode: fc.constantFrom(...ENCODINGS),
    size: fc.integer({ min: 1, max: 40 }),
  });
  await fc.assert(
    fc.asyncProperty(form, async ({ documents, array, indent, gap, lineEnd, mark, encode, size }) => {
      let file = array ? '[' : '';
      const expected = documents.map((document, position) => {
        file += array && position > 0 ? `,${gap}` : gap;
        const line = file.split('\n').length;
        file += JSON.stringify(document, null, indent);
        return { value: document, line };
      });
      if (array) file += ']';
      expect(await read(encode(mark + file.replaceAll('\n', lineEnd)), size)).toEqual(expected);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('integers beyond 2^53 keep every digit, and digits in strings stay text', async () => {
  const [{ value }] = await read(
    '{"a": 9007199254740993, "b": [-1234567890123456789.0, 9007199254740991], "c": ":1234567890123456789", "d": 0.12345678901234568}',
  );
  expect(value).toEqual({
    a: 9007199254740993n,
    b: [-1234567890123456789n, 9007199254740991],
    c: ':1234567890123456789',
    d: 0.12345678901234568,
  });
});

describe.each([1, 4096])('in chunks of %i bytes', (size) => {
  test.each([
    ['a Windows code page', Buffer.from('{}\r\n{}\r\n{"a":"café"}', 'latin1'), 3, 'not valid UTF-8'],
    ['half a character at the end', Buffer.from('{}\n😀').subarray(0, -1), 2, 'not valid UTF-8'],
    ['a lone surrogate', utf16le('\uFEFF{}\n{"a":"\ud800"}'), 2, 'not valid UTF-16LE'],
    ['UTF-32', Buffer.from('fffe00007b000000', 'hex'), undefined, 'Save the file as UTF-8'],
    ['an array cut short', '[{},\n{}', 2, 'ends before the "]"'],
    ['an object cut short', '{}\n{"a": 1\n{}\n', 2, 'never closed'],
    ['a string cut short', '{}\n{"a": "x\n{}\n', 2, 'string is not closed'],
    ['a missing comma', '[{}\n{}]', 2, 'Expected a comma'],
    ['a trailing comma', '[{},\n]', 2, 'after the comma'],
    ['a second array', '[{}]\n[{}]', 2, 'Expected the end of the file'],
    ['a row that is no object', '{}\n\nnull', 3, 'Expected a JSON object'],
    ['CSV', 'id,text\n1,a', 1, 'Expected a JSON array of objects'],
    ['a fault deep in an object', '[{\n"a": 1,\n"b" 2}]', 3, 'not valid JSON'],
  ])('%s is refused at its line', async (_name, content, line, message) => {
    const error = await read(content, size).catch((thrown) => thrown);
    expect(error.message).toContain(message);
    expect([error.code, error.details.line]).toEqual(['BAD_USER_INPUT', line]);
  });
});

test('an object that never closes is not held in memory without end', async () => {
  await expect(read(`{}\n{"a":1\n${'{}\n'.repeat(100)}`, 16, 100)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    details: { line: 2 },
  });
});
