/** Bytes to text: the one place that knows about encodings. A byte that is not text is an error, never U+FFFD. */
import { badInput } from '../errors/canopy-error.js';

type Encoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE';

const SIGNATURE_BYTES = 4;
const SAVE_AS = 'Save the file as UTF-8.';

/** The first bytes, in hexadecimal, of files that are not text in an encoding that we read. */
const REFUSALS: readonly (readonly [RegExp, string])[] = [
  [/^(fffe0000|0000feff|000000|..000000)/, `The file is not UTF-8 or UTF-16 text. ${SAVE_AS}`],
  [/^1f8b/, 'The file is compressed with gzip. Unpack it first.'],
  [/^(504b0304|d0cf11e0)/, 'The file is a workbook or an archive, not text. Export its rows as text first.'],
];

/** Decodes UTF-8 or UTF-16 and drops a byte-order mark. No piece ends inside a character. */
export async function* decodeText(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const lines = new LineCounter();
  let encoding: Encoding | undefined;
  let undecoded = Buffer.alloc(0);

  function decode(final: boolean): string {
    const first = encoding === undefined;
    encoding ??= detectEncoding(undecoded);
    const text = tryDecode(undecoded, encoding, final);
    lines.pass(text ?? validPrefix(undecoded, encoding));
    if (text === undefined) throw badInput(`The text is not valid ${encoding}. ${SAVE_AS}`, { line: lines.line });
    undecoded = undecoded.subarray(Buffer.byteLength(text, encoding === 'UTF-8' ? 'utf8' : 'utf16le'));
    return first && text.startsWith('\uFEFF') ? text.slice(1) : text;
  }

  for await (const chunk of chunks) {
    undecoded = Buffer.concat([undecoded, chunk]);
    if (undecoded.length >= SIGNATURE_BYTES) yield decode(false);
  }
  yield decode(true);
}

/** Follows the line number through pieces of text. LF, CR and CR LF each end a line. */
export class LineCounter {
  line = 1;
  #afterReturn = false;

  pass(text: string): void {
    if (text === '') return;
    this.line += text.match(/\r\n?|\n/g)?.length ?? 0;
    if (this.#afterReturn && text.startsWith('\n')) this.line--;
    this.#afterReturn = text.endsWith('\r');
  }
}

function detectEncoding(bytes: Buffer): Encoding {
  const signature = bytes.toString('hex', 0, SIGNATURE_BYTES);
  for (const [pattern, problem] of REFUSALS) if (pattern.test(signature)) throw badInput(problem);
  // Without a mark, UTF-16 shows itself by the zero byte of a first character in ASCII.
  if (/^(feff|00)/.test(signature)) return 'UTF-16BE';
  return /^(fffe|..00)/.test(signature) ? 'UTF-16LE' : 'UTF-8';
}

/** Unless the bytes are `final`, an unfinished last character is left out. Undefined if they are invalid. */
function tryDecode(bytes: Uint8Array, encoding: Encoding, final: boolean): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  try {
    return decoder.decode(bytes, { stream: !final });
  } catch {
    return undefined;
  }
}

/** The text before the first invalid byte, by bisection: a decoder does not say where it failed. */
function validPrefix(bytes: Uint8Array, encoding: Encoding): string {
  let [valid, invalid, prefix] = [0, bytes.length + 1, ''];
  while (invalid - valid > 1) {
    const middle = (valid + invalid) >>> 1;
    const text = tryDecode(bytes.subarray(0, middle), encoding, false);
    if (text === undefined) invalid = middle;
    else [valid, prefix] = [middle, text];
  }
  return prefix;
}
