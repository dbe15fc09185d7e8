/** A GraphQL connection for the library: the same selection, with native values. */
import type { Limits } from '../../errors/limits.js';
import { scalarPath } from '../../query/order.js';
import { Page, type PageArguments } from '../../query/page.js';
import { checkShare, indexOf, percentile } from '../../query/ranks.js';
import { type End, type Selection, type SelectionArguments, select } from '../../query/selection.js';
import { total } from '../../query/sums.js';
import type { CollectionModel } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import { parseKey } from '../../schema/parse.js';
import { toNative } from '../../schema/present.js';
import type { Collection, DocumentOf, KeyOf } from '../../schema/types.js';
import type { Source } from '../../transaction/source.js';
import type { OrderBy, ScalarPathOf, ValueAt, Where } from './argument-types.js';
import { type Group, type GroupOptions, readGroups } from './groups.js';
import type { ReadScope } from './scope.js';
import { averageOf, type NumberPathOf, numberPath, type SumAt, sumOf } from './totals.js';

/** Which documents match, and their order. */
export interface SelectOptions<C extends Collection> {
  readonly where?: Where<C> | undefined;
  readonly orderBy?: readonly OrderBy<C>[] | undefined;
  /** Keeps the matches that hold the least value of this field. */
  readonly min?: ScalarPathOf<C> | undefined;
  /** Keeps the matches that hold the greatest value of this field. */
  readonly max?: ScalarPathOf<C> | undefined;
}

/** Which of the matches to give. With neither `first` nor `last`, all of them. */
export type PageOptions = PageArguments;

/** The argument of `find`. */
export interface FindOptions<C extends Collection> extends SelectOptions<C>, PageOptions {}

/** Some of the matches, and the way to the rest. */
export interface DocumentPage<C extends Collection> {
  readonly documents: DocumentOf<C>[];
  /** For `before`. Undefined on an empty page. */
  readonly startCursor: string | undefined;
  /** For `after`. Undefined on an empty page. */
  readonly endCursor: string | undefined;
  readonly hasPreviousPage: boolean;
  readonly hasNextPage: boolean;
}

export const SELECT_OPTIONS = ['where', 'orderBy', 'min', 'max'];
export const PAGE_OPTIONS = ['first', 'after', 'last', 'before', 'offset'];

/** The documents that match a filter. It holds no data: each call reads as a call on its collection would. */
export class Matches<C extends Collection = Collection> {
  readonly #scope: ReadScope;
  readonly #model: CollectionModel;
  readonly #args: SelectionArguments;

  /** @internal */
  constructor(scope: ReadScope, model: CollectionModel, args: SelectionArguments) {
    this.#scope = scope;
    this.#model = model;
    this.#args = args;
  }

  /** O(log n) if an index holds just the matches. */
  count(): Promise<number> {
    return this.#ask((selection) => selection.count());
  }

  /** The least value of a field among the matches, or null if none has one. */
  min<Path extends ScalarPathOf<C>>(path: Path): Promise<ValueAt<C, Path> | null> {
    return this.#extreme(path, 'min') as Promise<ValueAt<C, Path> | null>;
  }

  /** The greatest value of a field among the matches, or null if none has one. */
  max<Path extends ScalarPathOf<C>>(path: Path): Promise<ValueAt<C, Path> | null> {
    return this.#extreme(path, 'max') as Promise<ValueAt<C, Path> | null>;
  }

  /** The least value that at least the share `p` of the values do not exceed, so 0.5 is the median. Null if none. */
  percentile<Path extends ScalarPathOf<C>>(path: Path, p: number): Promise<ValueAt<C, Path> | null> {
    return this.#ask(async (selection) => {
      const resolved = scalarPath(this.#model, path, 'percentile');
      checkShare(p);
      return toNative(resolved.field, await percentile(selection, resolved, p)) as ValueAt<C, Path> | null;
    });
  }

  /** A `bigint` for a `bigInt` field. O(log n) if an index holds just the matches, and has the field in its `sum`. */
  sum<Path extends NumberPathOf<C>>(path: Path): Promise<SumAt<C, Path>> {
    return this.#ask(async (selection) => {
      const resolved = numberPath(this.#model, path, 'sum');
      return sumOf(this.#model, resolved, await total(selection, resolved)) as SumAt<C, Path>;
    });
  }

  /** The mean of the values that are not null, or null if there is none. It costs what `sum` does. */
  avg(path: NumberPathOf<C>): Promise<number | null> {
    return this.#ask(async (selection) => averageOf(await total(selection, numberPath(this.#model, path, 'avg'))));
  }

  /** A document's position among the matches, from 0, or null. O(log n) if an index gives them in this order. */
  indexOf(key: KeyOf<C>): Promise<number | null> {
    return this.#ask((selection) => indexOf(selection, parseKey(this.#model.primary, key, 'native', 'indexOf')));
  }

  /** The matches divided by the values of some fields, with the aggregates that are named, all from one snapshot. */
  async groups<const Options extends GroupOptions<C>>(options: Options): Promise<Group<C, Options>[]> {
    return this.#scope.read((source) => {
      const limits = { ...source.limits, pageSize: unreachableSize(source.limits) };
      const unpaged: Source = { ...source, limits, read: (work) => source.read(work) };
      return readGroups(select(unpaged, this.#model, this.#args, 'native'), options, source.limits.pageSize);
    }) as Promise<Group<C, Options>[]>;
  }

  /** The documents of a page with its cursors and flags, all from one snapshot. */
  async page(options: PageOptions = {}): Promise<DocumentPage<C>> {
    readOptions(options, PAGE_OPTIONS, 'page');
    return this.#ask(async (selection, source) => {
      const page = pageOf(selection, options, source);
      const documents = (await page.documents()) as DocumentOf<C>[];
      const cursors = await page.cursors();
      const [hasPreviousPage, hasNextPage] = [await page.hasPrevious(), await page.hasNext()];
      return { documents, startCursor: cursors[0], endCursor: cursors.at(-1), hasPreviousPage, hasNextPage };
    });
  }

  /** @internal A page without its flags, which would read beyond it. */
  documents(options: PageOptions): Promise<DocumentOf<C>[]> {
    return this.#ask((selection, source) => pageOf(selection, options, source).documents()) as Promise<DocumentOf<C>[]>;
  }

  #extreme(name: unknown, end: End): Promise<unknown> {
    return this.#ask(async (selection) => {
      const path = scalarPath(this.#model, name, end);
      return toNative(path.field, await selection.extreme(path, end));
    });
  }

  async #ask<T>(question: (selection: Selection, source: Source) => Promise<T>): Promise<T> {
    return this.#scope.read((source) => question(select(source, this.#model, this.#args, 'native'), source));
  }
}

function pageOf(selection: Selection, options: PageOptions, { limits }: Source): Page {
  if ((options.first ?? options.last ?? null) !== null) return selection.page(options);
  const unreachable = unreachableSize(limits);
  return new Page(selection, { ...options, first: unreachable }, unreachable);
}

/** No read can fill a page of this size without passing its limit, so the list is whole or there is an error. */
function unreachableSize({ examined }: Limits): number {
  return Math.min(examined + 1, Number.MAX_SAFE_INTEGER);
}
