/** Bytes to text. A byte that is not text is an error, never U+FFFD. */
import { isAscii } from 'node:buffer';
import { badInput } from '../errors/canopy-error.js';

const SIGNATURE_BYTES = 4;
const UNICODE = /^utf-/;

/**
 * Decodes `given`, a name as `TextDecoder` reports it, or else UTF-8 or UTF-16. Drops a byte-order mark. No piece ends
 * inside a character.
 */
export function decodeText(chunks: AsyncIterable<Uint8Array>, given?: string): AsyncGenerator<string> {
  return given === undefined || UNICODE.test(given) ? decodeUnicode(chunks, given) : decodeCodePage(chunks, given);
}

async function* decodeUnicode(chunks: AsyncIterable<Uint8Array>, given: string | undefined): AsyncGenerator<string> {
  const lines = new LineCounter();
  let encoding = given;
  let first = true;
  let undecoded: Buffer = Buffer.alloc(0);

  function decode(final: boolean): string {
    encoding ??= markedEncoding(undecoded) ?? 'utf-8';
    const plain = encoding === 'utf-8' && isAscii(undecoded);
    const text = plain ? undecoded.toString('latin1') : tryDecode(undecoded, encoding, final);
    lines.pass(text ?? validPrefix(undecoded, encoding));
    if (text === undefined) {
      throw badInput(`The text is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`, { line: lines.line });
    }
    undecoded = undecoded.subarray(Buffer.byteLength(text, encoding === 'utf-8' ? 'utf8' : 'utf16le'));
    const marked = first && text.startsWith('\uFEFF');
    first = false;
    return marked ? text.slice(1) : text;
  }

  for await (const chunk of chunks) {
    undecoded = undecoded.length === 0 && Buffer.isBuffer(chunk) ? chunk : Buffer.concat([undecoded, chunk]);
    if (undecoded.length >= SIGNATURE_BYTES) yield decode(false);
  }
  yield decode(true);
}

async function* decodeCodePage(chunks: AsyncIterable<Uint8Array>, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const lines = new LineCounter();

  function decode(chunk?: Uint8Array): string {
    try {
      // Without `stream`, some versions of Node read Windows-1252 as Latin-1, which has no euro sign.
      return chunk === undefined ? decoder.decode() : decoder.decode(chunk, { stream: true });
    } catch {
      throw badInput(`The text on or after line ${lines.line} is not valid ${encoding}. Check --encoding.`);
    }
  }

  for await (const chunk of chunks) {
    const text = decode(chunk);
    lines.pass(text);
    yield text;
  }
  yield decode();
}

/** Follows the line number through pieces of text. LF, CR and CR LF each end a line. */
export class LineCounter {
  line = 1;
  #afterReturn = false;

  pass(text: string): void {
    if (text === '') return;
    for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) this.line++;
    for (let at = text.indexOf('\r'); at >= 0; at = text.indexOf('\r', at + 1)) if (text[at + 1] !== '\n') this.line++;
    if (this.#afterReturn && text.startsWith('\n')) this.line--;
    this.#afterReturn = text.endsWith('\r');
  }
}

/** The encoding that the first bytes of a file show, if they show one. */
export function markedEncoding(bytes: Buffer): string | undefined {
  const signature = bytes.toString('hex', 0, SIGNATURE_BYTES);
  if (/^(fffe0000|0000feff|000000|..000000)/.test(signature)) {
    throw badInput('The file is not UTF-8 or UTF-16 text. Save the file as UTF-8.');
  }
  if (signature.startsWith('efbbbf')) return 'utf-8';
  // Without a mark, UTF-16 shows itself by the zero byte of a first character in ASCII.
  if (/^(feff|00)/.test(signature)) return 'utf-16be';
  return /^(fffe|..00)/.test(signature) ? 'utf-16le' : undefined;
}

/** Unless the bytes are `final`, an unfinished last character is left out. Undefined if they are invalid. */
function tryDecode(bytes: Uint8Array, encoding: string, final: boolean): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  try {
    return decoder.decode(bytes, { stream: !final });
  } catch {
    return undefined;
  }
}

/** The text before the first invalid byte, by bisection: a decoder does not say where it failed. */
function validPrefix(bytes: Uint8Array, encoding: string): string {
  let [valid, invalid, prefix] = [0, bytes.length + 1, ''];
  while (invalid - valid > 1) {
    const middle = (valid + invalid) >>> 1;
    const text = tryDecode(bytes.subarray(0, middle), encoding, false);
    if (text === undefined) invalid = middle;
    else [valid, prefix] = [middle, text];
  }
  return prefix;
}
