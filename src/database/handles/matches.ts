/** A GraphQL connection for the library: the same selection, with native values. */
import { scalarPath } from '../../query/order.js';
import { Page, type PageArguments } from '../../query/page.js';
import { type End, type Selection, type SelectionArguments, select } from '../../query/selection.js';
import type { CollectionModel } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import { toNative } from '../../schema/present.js';
import type { Collection, DocumentOf } from '../../schema/types.js';
import type { Source } from '../../transaction/source.js';
import type { OrderBy, ScalarPathOf, ValueAt, Where } from './argument-types.js';
import type { ReadScope } from './scope.js';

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
  // No read can fill a page of this size without passing its limit, so the list is whole or there is an error.
  const unreachable = Math.min(limits.examined + 1, Number.MAX_SAFE_INTEGER);
  return new Page(selection, { ...options, first: unreachable }, unreachable);
}
