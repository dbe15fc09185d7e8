/**
 * Relay paging. A page is read from its near end, which is the start for `first` and the end for `last`, so paging
 * backwards is paging forwards in the reversed order. Nothing is read until it is asked for.
 */
import { limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';
import type { CollectionModel } from '../schema/model.js';
import { type Document, toDocument } from '../schema/present.js';
import type { Row } from '../transaction/row.js';
import { wholeNumber } from './input.js';
import { type Gap, gapKey, mirrored, type Order, partsOf, reversed } from './order.js';
import type { Slice } from './ordered-scan.js';
import { decodeCursor, encodeCursors } from './page-cursor.js';

export interface PageArguments {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
  readonly offset?: number | null | undefined;
}

export interface Rows {
  readonly rows: readonly Row[];
  /** Whether the window holds a match beyond them, if that was learnt on the way. */
  readonly more: boolean | undefined;
}

/** What a page needs of its selection. */
export interface Pageable {
  readonly collection: CollectionModel;
  readonly order: Order;
  rows(slice: Slice): Promise<Rows>;
  exists(slice: Omit<Slice, 'limit'>): Promise<boolean>;
}

const DEFAULT_SIZE = 100;

export class Page {
  readonly #selection: Pageable;
  readonly #backward: boolean;
  /** In the direction of reading. */
  readonly #slice: Slice;
  /** With both `first` and `last`, how many of the first are kept. */
  readonly #keep: number | undefined;
  #rows: Promise<Rows> | undefined;
  #documents: Promise<Document[]> | undefined;
  #cursors: Promise<string[]> | undefined;
  #near: Promise<boolean> | undefined;
  #far: Promise<boolean> | undefined;

  constructor(selection: Pageable, args: PageArguments, largest: number) {
    const { collection, order } = selection;
    const first = pageSize(args.first, 'first', largest);
    const last = pageSize(args.last, 'last', largest);
    const after = decodeCursor(collection, order, args.after, 'after');
    const before = decodeCursor(collection, order, args.before, 'before');
    const window = { from: after && { parts: after, after: true }, to: before && { parts: before, after: false } };
    this.#selection = selection;
    this.#backward = first === undefined && last !== undefined;
    this.#keep = this.#backward ? undefined : last;
    this.#slice = {
      order: this.#backward ? reversed(order) : order,
      window: this.#backward ? mirrored(window) : window,
      skip: wholeNumber(args.offset, 'offset') ?? 0,
      limit: first ?? last ?? defaultPageSize(largest),
    };
  }

  documents(): Promise<Document[]> {
    const { collection } = this.#selection;
    this.#documents ??= this.rows().then((rows) =>
      rows.map(({ data, version }) => toDocument(collection, data, version)),
    );
    return this.#documents;
  }

  cursors(): Promise<string[]> {
    const { collection, order } = this.#selection;
    this.#cursors ??= this.rows().then((rows) =>
      encodeCursors(
        collection,
        order,
        rows.map(({ data }) => data),
      ),
    );
    return this.#cursors;
  }

  hasNext(): Promise<boolean> {
    return this.#backward ? this.#nearFlag() : this.#farFlag();
  }

  hasPrevious(): Promise<boolean> {
    return this.#backward ? this.#farFlag() : this.#nearFlag();
  }

  #read(): Promise<Rows> {
    this.#rows ??= this.#selection.rows(this.#slice);
    return this.#rows;
  }

  async rows(): Promise<readonly Row[]> {
    const { rows } = await this.#read();
    if (this.#backward) return rows.toReversed();
    return this.#keep === undefined ? rows : rows.slice(Math.max(0, rows.length - this.#keep));
  }

  #nearFlag(): Promise<boolean> {
    this.#near ??= this.#beyondNearEnd();
    return this.#near;
  }

  #farFlag(): Promise<boolean> {
    this.#far ??= this.#beyondFarEnd();
    return this.#far;
  }

  async #beyondNearEnd(): Promise<boolean> {
    const { order, window, skip } = this.#slice;
    // These probes do not wait for the page, so that where there is no index they all share its sweep.
    const found = await Promise.all([
      window.from && this.#selection.exists({ order: reversed(order), window: mirrored({ to: window.from }), skip: 0 }),
      skip > 0 && this.#selection.exists({ order, window, skip: 0 }),
    ]);
    return found.includes(true) || (this.#keep !== undefined && (await this.#read()).rows.length > this.#keep);
  }

  async #beyondFarEnd(): Promise<boolean> {
    const { order, window, skip, limit } = this.#slice;
    const existsFrom = (from: Gap): Promise<boolean> => this.#selection.exists({ order, window: { from }, skip: 0 });
    const { rows, more } = await this.#read();
    const last = rows.at(-1);
    if (more) return true;
    if (more === undefined && rows.length === limit) {
      if (last) return existsFrom({ parts: partsOf(order, last.data), after: true });
      if (await this.#selection.exists({ order, window, skip })) return true;
    }
    const { from, to } = window;
    if (to === undefined) return false;
    return existsFrom(from && gapKey(order, from) > gapKey(order, to) ? from : to);
  }
}

export function defaultPageSize(largest: number): number {
  return Math.min(DEFAULT_SIZE, largest);
}

/** Undefined if none was given. */
export function pageSize(input: unknown, place: string, largest: number, items = 'documents'): number | undefined {
  const size = wholeNumber(input, place);
  if (size === undefined || size <= largest) return size;
  throw limitExceeded('pageSize', `${place}: a page holds at most ${grouped(largest)} ${items}, not ${grouped(size)}.`);
}
