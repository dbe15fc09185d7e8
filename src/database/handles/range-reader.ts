import { present } from '../../errors/canopy-error.js';
import { wholeNumber } from '../../query/input.js';
import type { Hit } from '../../query/walk.js';
import type { IndexModel } from '../../schema/model.js';
import { readFlag, readOptions } from '../../schema/options.js';
import { keyToNative, toDocument } from '../../schema/present.js';
import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import type { Source } from '../../transaction/source.js';
import type { View } from '../../transaction/view.js';
import type { RangeOf } from './argument-types.js';
import { Cursor, hasFoldedKey } from './cursor.js';
import type { ReadScope } from './scope.js';
import { type RuledSpan, ruled, type Span, spanOf } from './span.js';
import { countDocuments, type Scan, streamHits, take } from './span-reads.js';

/** Chooses among the documents of a scan. */
export type Taker = (view: View, scan: Scan) => Promise<Hit[]>;

/** What a collection and an index have in common: reads in the order of a key `K`. With no range, they cover it all. */
export class RangeReader<C extends Collection, K> {
  readonly #scope: ReadScope;
  readonly #index: IndexModel;

  /** @internal */
  constructor(scope: ReadScope, index: IndexModel) {
    this.#scope = scope;
    this.#index = index;
  }

  /** The number of documents in the range. O(log n), but for the cases in docs/library.md. */
  async count(range?: RangeOf<K>): Promise<number> {
    const span = spanOf(this.#index, range);
    return this.#read(span, ' Narrow the range.', countDocuments);
  }

  /** The primary keys of the documents in the range, or of the first `limit`. O(log n + limit). */
  async keys(range?: RangeOf<K>, limit?: number): Promise<KeyOf<C>[]> {
    return this.takeKeys(range, false, firstOf(limit));
  }

  /** The documents in the range, or the first `limit`. O(log n + limit). */
  async values(range?: RangeOf<K>, limit?: number): Promise<DocumentOf<C>[]> {
    return this.takeValues(range, false, firstOf(limit));
  }

  /** The documents in the range as it is now, however many, for `for await`. Stopping early needs no cleaning up. */
  stream(range?: RangeOf<K>, options: { readonly reverse?: boolean } = {}): AsyncGenerator<DocumentOf<C>, undefined> {
    const reverse = readFlag(readOptions(options, ['reverse'], 'stream').reverse, 'reverse', 'stream');
    const scan = { ...spanOf(this.#index, range), withRows: true, reverse };
    const source = this.#scope.freeze();
    // The stream reports this failure when it is first read, which may be never.
    source.catch(() => {});
    return this.#stream(source, scan);
  }

  /** A cursor over the range as it is now. It starts on no entry. */
  cursor(range?: RangeOf<K>): Cursor<C, K> {
    const span = spanOf(this.#index, range);
    return new Cursor(this.#scope.freeze(), span);
  }

  /** @internal */
  protected async takeKeys(range: unknown, reverse: boolean, taker: Taker): Promise<KeyOf<C>[]> {
    const { collection } = this.#index;
    const hits = await this.#take(range, reverse, hasFoldedKey(collection.primary), taker);
    return hits.map(({ data }) => keyToNative(collection, data) as KeyOf<C>);
  }

  /** @internal */
  protected async takeValues(range: unknown, reverse: boolean, taker: Taker): Promise<DocumentOf<C>[]> {
    return (await this.#take(range, reverse, true, taker)).map((hit) => this.#document(hit));
  }

  async *#stream(frozen: Promise<Source>, scan: Omit<Scan, 'readable'>): AsyncGenerator<DocumentOf<C>, undefined> {
    const source = await frozen;
    for await (const hit of streamHits(source, ruled(source, scan))) yield this.#document(hit);
  }

  #take(range: unknown, reverse: boolean, withRows: boolean, taker: Taker): Promise<Hit[]> {
    const scan = { ...spanOf(this.#index, range), withRows, reverse };
    return this.#read(scan, ' Give a limit, or read the range with stream.', taker);
  }

  #read<S extends Span, T>(span: S, advice: string, work: (view: View, span: S & RuledSpan) => Promise<T>): Promise<T> {
    const meter = { examined: 0, advice: () => advice };
    return this.#scope.read((source) => source.read((view) => work(view.metered(meter), ruled(source, span))));
  }

  #document({ row }: Hit): DocumentOf<C> {
    const { data, version } = present(row);
    return toDocument(this.#index.collection, data, version) as DocumentOf<C>;
  }
}

export function firstOf(limit: unknown): Taker {
  const most = wholeNumber(limit, 'limit') ?? Number.POSITIVE_INFINITY;
  return (view, scan) => take(view, scan, most);
}
