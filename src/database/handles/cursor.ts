/**
 * A cursor is a position in one state of an index. Every move works out a new position and selects the entry there, so
 * a step and a jump cost the same. It keeps no reader open: one that is forgotten is just garbage.
 *
 * Invariant: in a transaction, the read set has the entries between where each move counted from and where it landed.
 * The entries before the cursor and its document join only when `position` and `value` are looked at.
 */
import { badInput, CanopyError, present } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import type { Bytes } from '../../keys/bytes.js';
import { encodePart } from '../../keys/parts.js';
import { END, justAfter, overlap } from '../../keys/range.js';
import { type IndexModel, isList, scalarAt, valueAt } from '../../schema/model.js';
import { keyToNative, toDocument, toNative } from '../../schema/present.js';
import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import { primaryKeyOf } from '../../transaction/entries.js';
import type { ReadSet } from '../../transaction/read-set.js';
import type { Row } from '../../transaction/row.js';
import type { Source } from '../../transaction/source.js';
import type { View } from '../../transaction/view.js';
import type { KeyStart } from './argument-types.js';
import { type Positions, positionsOf } from './positions.js';
import { keyParts, keysStarting, ruled, type Span } from './span.js';

interface Place {
  readonly position: number;
  readonly entry: Bytes;
  readonly row: Row;
  readonly reads: ReadSet | undefined;
}

interface Move {
  readonly position: number;
  /** The key that the move counts from. */
  readonly from: Bytes;
  readonly forward: boolean;
  /** For an exact seek: an entry from here on is no match. */
  readonly stop?: Bytes;
}

/**
 * Moves over the entries of a range, in the data as it was when the cursor was made. Each move is O(log n), but under
 * a read rule the first one reads the whole range.
 */
export class Cursor<C extends Collection = Collection, K = unknown> {
  readonly #source: Promise<Source>;
  readonly #span: Span;
  #positions: Positions | undefined;
  #place: Place | undefined;
  /** The end that the last move ran off, if it did. */
  #off: 'start' | 'end' | undefined;
  #moving: Promise<unknown>;
  #closed = false;

  /** @internal */
  constructor(source: Promise<Source>, span: Span) {
    this.#source = source;
    this.#span = span;
    this.#moving = source.catch(() => {});
  }

  /** The entry's index key, as the document spells it. Undefined, like the next three, if the cursor is on no entry. */
  get key(): K | undefined {
    const { index } = this.#span;
    const place = this.#placeToSpell(index);
    return place && (indexKey(index, place) as K);
  }

  /** The key of the entry's document. */
  get primaryKey(): KeyOf<C> | undefined {
    const { collection } = this.#span.index;
    const place = this.#placeToSpell(collection.primary);
    return place && (keyToNative(collection, place.row.data) as KeyOf<C>);
  }

  /** A new copy of the entry's document. */
  get value(): DocumentOf<C> | undefined {
    const row = this.#placeWithDocument()?.row;
    return row && (toDocument(this.#span.index.collection, row.data, row.version) as DocumentOf<C>);
  }

  /** How many entries of the cursor's range come before this one. */
  get position(): number | undefined {
    const { index, range } = this.#span;
    this.#place?.reads?.addEntries(index, { low: range.low, high: this.#place.entry });
    return this.#place?.position;
  }

  /** To the first entry that has the key, the last at or below it, or the first at or above it. */
  seek(key: KeyStart<K>, mode: '=' | '<=' | '>=' = '='): Promise<boolean> {
    return this.#move(async (positions, view) => {
      const { low, high } = keysStarting(this.#span.index, key);
      if (mode === '<=') return { position: (await positions.before(view, high)) - 1, from: high, forward: false };
      if (mode !== '=' && mode !== '>=') throw badInput(`seek: ${show(mode)} is not "=", "<=" or ">=".`);
      const move = { position: await positions.before(view, low), from: low, forward: true };
      return mode === '=' ? { ...move, stop: high } : move;
    });
  }

  /** To the lowest entry. */
  first(): Promise<boolean> {
    return this.goto(0);
  }

  /** To the highest entry. */
  last(): Promise<boolean> {
    return this.#move(({ size }) => ({ position: size - 1, from: END, forward: false }));
  }

  /** One entry on. A new cursor goes to the first. */
  next(): Promise<boolean> {
    return this.skip(1);
  }

  /** One entry back. A new cursor goes to the last. */
  prev(): Promise<boolean> {
    return this.skip(-1);
  }

  /** `count` entries on, or back if it is negative. A cursor that runs off an end stops just beyond it. */
  skip(count: number): Promise<boolean> {
    return this.#move(({ size }) => {
      const forward = integer(count, 'skip') >= 0;
      if (this.#place) return { position: this.#place.position + count, from: this.#place.entry, forward };
      if (count === 0) return undefined;
      const atStart = this.#off ? this.#off === 'start' : forward;
      return { position: (atStart ? -1 : size) + count, from: atStart ? '' : END, forward };
    });
  }

  /** To the entry that has `position` entries of the range before it. */
  goto(position: number): Promise<boolean> {
    return this.#move(() => ({ position: integer(position, 'goto') + 0, from: '', forward: position >= 0 }));
  }

  /** Refuses further moves. Safe to repeat, and to leave out. */
  close(): void {
    this.#closed = true;
    this.#place = undefined;
  }

  /** Moves run one at a time, in the order asked. One that throws leaves the cursor where it was. */
  #move(plan: (positions: Positions, view: View) => Move | undefined | Promise<Move>): Promise<boolean> {
    const moved = this.#moving.then(async () => {
      this.#checkOpen();
      const source = await this.#source;
      return source.read(async (view) => {
        this.#positions ??= await positionsOf(view, ruled(source, this.#span));
        const move = await plan(this.#positions, view);
        return move !== undefined && this.#land(view, this.#positions, move);
      });
    });
    this.#moving = moved.catch(() => {});
    return moved;
  }

  async #land(view: View, positions: Positions, { position, from, forward, stop }: Move): Promise<boolean> {
    const { index, range } = this.#span;
    const found = await positions.entryAt(view, position);
    const entry = found !== undefined && found < (stop ?? END) ? found : undefined;
    const [row] = entry === undefined ? [] : await view.peekRows(index.collection, [primaryKeyOf(index, entry)]);
    this.#checkOpen();
    const passed = forward
      ? { low: from, high: entry === undefined ? (stop ?? END) : justAfter(entry) }
      : { low: entry ?? '', high: from };
    view.recordEntries(index, [overlap(range, passed)]);
    this.#place = entry === undefined ? undefined : { position, entry, row: present(row), reads: view.reads };
    this.#off = entry !== undefined || stop !== undefined ? undefined : forward ? 'end' : 'start';
    return entry !== undefined;
  }

  /** An entry does not tell the case of a case-insensitive key, so that is a read of the document. */
  #placeToSpell(index: IndexModel): Place | undefined {
    return hasFoldedKey(index) ? this.#placeWithDocument() : this.#place;
  }

  #placeWithDocument(): Place | undefined {
    const { index } = this.#span;
    this.#place?.reads?.addDocument(index.collection, primaryKeyOf(index, this.#place.entry));
    return this.#place;
  }

  #checkOpen(): void {
    if (this.#closed) throw new CanopyError('TRANSACTION_CLOSED', 'The cursor was closed. Make another.');
  }
}

export function hasFoldedKey({ parts }: IndexModel): boolean {
  return parts.some(({ field }) => field.partType === 'foldedText');
}

function indexKey(index: IndexModel, { entry, row }: Place): unknown {
  const parts = keyParts(index, entry);
  const key = index.parts.map(({ path, field }, i) => {
    const value = valueAt(row.data, path.steps);
    if (!isList(value)) return toNative(field, value);
    return toNative(field, present(value.find((each) => encodePart(field.partType, scalarAt(each, [])) === parts[i])));
  });
  return key.length === 1 ? key[0] : key;
}

function integer(input: number, place: string): number {
  if (Number.isSafeInteger(input)) return input;
  throw badInput(`${place}: ${show(input)} is not a whole number.`);
}
