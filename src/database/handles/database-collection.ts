import { parseWhere } from '../../query/where.js';
import type { CollectionModel } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import { toDocument } from '../../schema/present.js';
import type { Collection, DocumentOf } from '../../schema/types.js';
import type { Row } from '../../transaction/row.js';
import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';
import { changesOf, type FeedEvent } from '../live/feed.js';
import type { Where } from './argument-types.js';
import { CollectionHandle, CollectionReader } from './collection.js';
import { type FindOptions, PAGE_OPTIONS, SELECT_OPTIONS } from './matches.js';
import { databaseScope, fixedScope } from './scope.js';
import { follow, readSignal, type WatchOptions, watch } from './watch.js';

/** The argument of `changes`. */
export interface ChangesOptions<C extends Collection> extends WatchOptions {
  /** Keeps the changes whose `before` or `after` matches. */
  readonly where?: Where<C> | undefined;
  /** Starts with the commit after this snapshot. Without it, with the first commit after the call. */
  readonly since?: number | undefined;
}

/** What one commit did to one document. */
export type DocumentChange<C extends Collection> =
  | { readonly kind: 'CREATED'; readonly before: undefined; readonly after: DocumentOf<C> }
  | { readonly kind: 'UPDATED'; readonly before: DocumentOf<C>; readonly after: DocumentOf<C> }
  | { readonly kind: 'DELETED'; readonly before: DocumentOf<C>; readonly after: undefined };

/** What one commit did to a collection. */
export interface ChangeEvent<C extends Collection> {
  /** The commit. Give it as `since` to go on from here. */
  readonly snapshot: number;
  readonly changes: DocumentChange<C>[];
}

/** A collection on the database itself, which can also be followed over time. */
export class DatabaseCollection<C extends Collection = Collection> extends CollectionHandle<C> {
  readonly #store: Store;
  readonly #model: CollectionModel;

  /** @internal */
  constructor(store: Store, model: CollectionModel) {
    super(databaseScope(store), model);
    this.#store = store;
    this.#model = model;
  }

  /** What `find` gives now, and again whenever that changes. A slow reader skips to the newest result. */
  watch(options: FindOptions<C> & WatchOptions = {}): AsyncIterableIterator<DocumentOf<C>[]> {
    readOptions(options, [...SELECT_OPTIONS, ...PAGE_OPTIONS, 'signal'], 'watch');
    const { signal, ...find } = options;
    const run = (source: Source) => new CollectionReader<C>(fixedScope(source), this.#model).find(find);
    return watch(this.#store, run, readSignal(signal, 'watch'));
  }

  /** Each change once, in commit order. A reader that falls behind the history gets `SNAPSHOT_EXPIRED`. */
  changes(options: ChangesOptions<C> = {}): AsyncIterableIterator<ChangeEvent<C>> {
    readOptions(options, ['where', 'since', 'signal'], 'changes');
    const signal = readSignal(options.signal, 'changes');
    const { depth: maxDepth, conditions: maxConditions } = this.#store.limits;
    const { filter } = parseWhere(this.#model, options.where, { form: 'native', maxDepth, maxConditions });
    // The starting point is fixed now. A failure to fix it waits for the first `next`.
    const feed = changesOf(this.#store, this.#model, filter, options.since ?? undefined);
    feed.catch(() => undefined);
    const convert = (event: FeedEvent): ChangeEvent<C> => this.#present(event);
    return follow(() => feed, convert, signal);
  }

  #present({ snapshot, changes }: FeedEvent): ChangeEvent<C> {
    const documentOf = (row: Row | undefined) => row && toDocument(this.#model, row.data, row.version);
    const shown = changes.map(({ kind, before, after }) => ({
      kind,
      before: documentOf(before),
      after: documentOf(after),
    }));
    return { snapshot, changes: shown as DocumentChange<C>[] };
  }
}
