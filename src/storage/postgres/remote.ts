/** One PostgreSQL server as something to read: its newest roots, and the pages under them. */
import { CanopyError, present } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import type { Reader, TreeId } from '../engine.js';
import type { Branch } from '../paged/branch.js';
import { countOf, idOf, type PageId } from '../paged/page.js';
import { decodeRoot, type Root } from '../paged/root.js';
import { TreeReader } from '../paged/tree-reader.js';
import type { Connection } from './connection.js';
import { PageCache, Visit } from './page-cache.js';
import { emptyState } from './tables.js';

/** The store at one moment. It holds nothing on the server: replaced pages stay for a while. See collector.ts. */
export interface Roots {
  /** Changes when the server restarts or another takes its place, after which page ids may mean other pages. */
  readonly epoch: string;
  readonly revision: number;
  /** Counts writes, appends and drops. */
  readonly stamp: number;
  readonly trees: ReadonlyMap<TreeId, Root>;
  readonly pages: PageCache;
}

interface StateRow {
  readonly epoch: string;
  readonly revision: string;
  readonly stamp: string;
  readonly tree: string | null;
  readonly root: Buffer | null;
}

const STATE = `
  select epoch, revision, state.stamp, tree, root
  from (select *, extract(epoch from pg_postmaster_start_time())::text as epoch from $schema.canopyql_state) as state
  left join $schema.roots on roots.stamp > $1 or epoch <> $2`;

/** The most leaves that a scan fetches ahead. */
const READ_AHEAD = 64;

export class Remote {
  private known: Roots;
  private running: Promise<unknown> = Promise.resolve();
  private next: Promise<Roots> | undefined;

  constructor(readonly connection: Connection) {
    this.known = { epoch: '', revision: 0, stamp: 0, trees: new Map(), pages: new PageCache(connection) };
  }

  /** Callers share a round trip, but never one that began before they asked: it might miss a write that they know of. */
  newest(): Promise<Roots> {
    if (this.next) return this.next;
    const next = this.running.then(() => {
      this.next = undefined;
      return this.load();
    });
    this.next = next;
    this.running = next.catch(() => {});
    return next;
  }

  private async load(): Promise<Roots> {
    const { known, connection } = this;
    const rows = await connection.query<StateRow>(STATE, [known.stamp, known.epoch]);
    const { epoch, revision, stamp } = rows[0] ?? emptyState(connection);
    const continues = epoch === known.epoch;
    if (continues && Number(stamp) === known.stamp) return known;
    if (continues && Number(stamp) < known.stamp) {
      this.known = { ...known, epoch: '' };
      throw new CanopyError('UNAVAILABLE', `${connection.place}: the store was replaced by an older one. Try again.`);
    }
    const trees = new Map(continues ? known.trees : []);
    for (const { tree, root } of rows) if (root) trees.set(Number(tree), decodeRoot(root.toString('latin1')));
    const pages = continues ? known.pages : new PageCache(connection);
    this.known = { epoch, revision: Number(revision), stamp: Number(stamp), trees, pages };
    return this.known;
  }
}

export function rootOf({ trees }: Roots, tree: TreeId): Root {
  return trees.get(tree) ?? decodeRoot(undefined);
}

/** `check` throws once the reader may no longer be used. */
export function readerOf(roots: Roots, check: () => void): Reader {
  async function walk<Item, Result>(
    tree: TreeId,
    items: readonly Item[],
    step: (reader: TreeReader<undefined>, item: Item) => Result,
    ahead?: (parent: Branch, id: PageId) => PageId[],
    room?: () => number,
  ): Promise<Result[]> {
    check();
    const visit = new Visit(roots.pages);
    const reader = new TreeReader(visit, tree, rootOf(roots, tree));
    const alongWith = ahead && ((id: PageId) => (visit.parent ? ahead(visit.parent, id) : []));
    return visit.walkAll(items, (item) => step(reader, item), { alongWith, room });
  }

  return {
    get(tree, keys, maxBytes = Number.POSITIVE_INFINITY) {
      let room = maxBytes;
      const take = (reader: TreeReader<undefined>, key: Bytes): Bytes | undefined => {
        const value = room < 0 ? undefined : reader.get(undefined, key);
        room -= value?.length ?? 0;
        return value;
      };
      return walk(tree, keys, take, undefined, () => room);
    },
    rank: (tree, keys) => walk(tree, keys, (reader, key) => reader.rank(undefined, key)),
    totals: (tree, keys) => walk(tree, keys, (reader, key) => reader.totalBefore(undefined, key)),
    keyAt: async (tree, position) => (await walk(tree, [position], (reader) => reader.keyAt(undefined, position)))[0],
    async scan(tree, range, reverse, limit) {
      const ahead = (parent: Branch, id: PageId): PageId[] => siblingsAfter(parent, id, reverse, limit);
      return present((await walk(tree, [range], (reader) => reader.scan(undefined, range, reverse, limit), ahead))[0]);
    },
  };
}

/** The pages that a scan will want after `id`. It stops at one with a single entry, which may be very large. */
function siblingsAfter({ values }: Branch, id: PageId, reverse: boolean, limit: number): PageId[] {
  const refs = reverse ? values.toReversed() : values;
  const start = refs.findIndex((ref) => idOf(ref) === id) + 1;
  const ids: PageId[] = [];
  let entries = 1;
  for (const ref of start > 0 ? refs.slice(start, start + READ_AHEAD) : []) {
    if (entries >= limit || countOf(ref) === 1) break;
    ids.push(idOf(ref));
    entries += countOf(ref);
  }
  return ids;
}
