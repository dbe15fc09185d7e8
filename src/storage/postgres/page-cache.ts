/**
 * Pages from across a network, for tree code that is synchronous. A walk runs on the cache. If it meets a page that is
 * not there it stops, the missing pages of the whole batch are fetched together, and it runs again. So a batch takes at
 * most one round trip for each level of its tree, and none when its pages are cached.
 *
 * Invariant: a page never changes, so nothing here is ever stale.
 */
import DataLoader from 'dataloader';
import { LRUCache } from 'lru-cache';
import { CanopyError, present } from '../../errors/canopy-error.js';
import type { TreeId } from '../engine.js';
import { Branch } from '../paged/branch.js';
import { countOf, idOf, Page, type PageId } from '../paged/page.js';
import type { PageSource } from '../paged/pages.js';
import type { Connection } from './connection.js';
import { fromRow, type PageRow } from './page-row.js';

const CACHE_BYTES = 128 * 2 ** 20;
const PAGE_OVERHEAD = 256;
/** The limit keeps this a probe of the index for each page. As a join, it may be planned as a scan of the whole table. */
const WANTED = `
  unnest($1::int8[], $2::int8[]) with ordinality as wanted (tree, id, place),
  lateral (select body, rows from $schema.pages where (tree, id) = (wanted.tree, wanted.id) limit 1) as page`;
const FETCH = `select tree, id, body, rows from ${WANTED}`;
/** PostgreSQL knows the length of a large value without reading it. */
const FETCH_WITHIN = `
  select tree, id, body, rows from (
    select *, sum(octet_length(body) + coalesce(octet_length(rows), 0))
      over (order by place rows between unbounded preceding and 1 preceding) as before
    from ${WANTED}
  ) as sized where coalesce(before, 0) <= $3::float8`;

interface Fetching {
  /** Names the pages that are worth fetching with a missing one. */
  readonly alongWith?: (id: PageId) => PageId[];
  /** About how many more bytes may be fetched at once. */
  readonly room?: () => number;
}

interface Cached {
  readonly page: Page;
  branch?: Branch;
}

/** Thrown to stop a walk. It is no Error, since those cost a stack trace. */
class Missing {
  constructor(
    readonly tree: TreeId,
    readonly id: PageId,
  ) {}
}

export class PageCache {
  private readonly cache = new LRUCache<string, Cached>({ maxSize: CACHE_BYTES });
  /** The requests of one turn of the event loop share a round trip. */
  private readonly loader = new DataLoader((names: readonly string[]) => this.fetchAll(names), {
    cache: false,
    maxBatchSize: 2_000,
    batchScheduleFn: setImmediate,
  });

  constructor(private readonly connection: Connection) {}

  get(name: string): Cached | undefined {
    return this.cache.get(name);
  }

  /** Only for a page that is stored: the ids of a write that fails are given out again. */
  add(name: string, bytes: Buffer): Cached {
    const cached = { page: new Page(bytes) };
    this.cache.set(name, cached, { size: bytes.length + PAGE_OVERHEAD });
    return cached;
  }

  forget(name: string): void {
    this.cache.delete(name);
  }

  fetch(name: string): Promise<Cached> {
    return this.loader.load(name);
  }

  /** The first of these pages, up to the one that takes them over `bytes`. */
  async fetchWithin(names: readonly string[], bytes: number): Promise<[string, Cached][]> {
    return Array.from(await this.select(FETCH_WITHIN, names, bytes), ([name, page]) => [name, this.add(name, page)]);
  }

  private async select(text: string, names: readonly string[], ...more: unknown[]): Promise<Map<string, Buffer>> {
    const wanted = [...new Set(names)].map((name) => name.split(' '));
    const rows = await this.connection.query<PageRow & { tree: string; id: string }>(text, [
      wanted.map(([tree]) => tree),
      wanted.map(([, id]) => id),
      ...more,
    ]);
    return new Map(rows.map((row) => [nameOf(row.tree, row.id), fromRow(row)]));
  }

  private async fetchAll(names: readonly string[]): Promise<(Cached | Error)[]> {
    const found = await this.select(FETCH, names);
    return names.map((name) => {
      const bytes = found.get(name);
      if (bytes) return this.add(name, bytes);
      const message = `${this.connection.place}: page ${name} is gone. If it happens again, run: canopyql check`;
      return new CanopyError('UNAVAILABLE', message);
    });
  }
}

export function nameOf(tree: TreeId | string, id: PageId | string): string {
  return `${tree} ${id}`;
}

/** One call's view of the cache. It keeps what it fetched, so that it ends however little the cache can hold. */
export class Visit implements PageSource<undefined> {
  /** The branch that the last walk came through. */
  parent: Branch | undefined;
  private fetched: Map<string, Cached> | undefined;

  constructor(private readonly cache: PageCache) {}

  page(tree: TreeId, id: PageId): Page {
    return this.find(tree, id).page;
  }

  branch(tree: TreeId, id: PageId): Branch {
    const cached = this.find(tree, id);
    cached.branch ??= new Branch(cached.page);
    this.parent = cached.branch;
    return cached.branch;
  }

  /** `walk` must change nothing, as it may run many times. */
  async walkAll<Item, Result>(
    items: readonly Item[],
    walk: (item: Item) => Result,
    { alongWith, room }: Fetching = {},
  ): Promise<Result[]> {
    const results: Result[] = [];
    for (let open = [...items.keys()]; open.length > 0; ) {
      const names = new Set<string>();
      let mayBeLarge = false;
      open = open.filter((position) => {
        try {
          results[position] = walk(items[position] as Item);
          return false;
        } catch (stop) {
          if (!(stop instanceof Missing)) throw stop;
          for (const id of [stop.id, ...(alongWith?.(stop.id) ?? [])]) names.add(nameOf(stop.tree, id));
          if (room) mayBeLarge ||= this.hasOneEntry(stop.id);
          return true;
        }
      });
      if (room && mayBeLarge && names.size > 1) await this.holdWithin([...names], room());
      else if (names.size > 0) await Promise.all(Array.from(names, (name) => this.hold(name)));
    }
    return results;
  }

  /** Only such a leaf can be larger than a page. */
  private hasOneEntry(id: PageId): boolean {
    return this.parent?.values.some((ref) => countOf(ref) === 1 && idOf(ref) === id) ?? false;
  }

  private async holdWithin(names: readonly string[], bytes: number): Promise<void> {
    this.fetched ??= new Map();
    for (const [name, cached] of await this.cache.fetchWithin(names, bytes)) this.fetched.set(name, cached);
    // This reports a page that is gone, which would otherwise be asked for without end.
    const first = present(names[0]);
    if (!this.fetched.has(first)) await this.hold(first);
  }

  private async hold(name: string): Promise<void> {
    this.fetched ??= new Map();
    this.fetched.set(name, this.cache.get(name) ?? (await this.cache.fetch(name)));
  }

  private find(tree: TreeId, id: PageId): Cached {
    const name = nameOf(tree, id);
    const cached = this.fetched?.get(name) ?? this.cache.get(name);
    if (cached) return cached;
    throw new Missing(tree, id);
  }
}
