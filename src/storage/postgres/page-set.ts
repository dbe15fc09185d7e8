/** The pages and roots that one statement will store. */
import { CanopyError, present } from '../../errors/canopy-error.js';
import type { TreeId } from '../engine.js';
import type { PageId } from '../paged/page.js';
import type { Edit } from '../paged/page-writer.js';
import type { PageSink } from '../paged/pages.js';
import { encodeRoot, type Root } from '../paged/root.js';
import { TreeReader } from '../paged/tree-reader.js';
import { TreeWriter } from '../paged/tree-writer.js';
import { nameOf, Visit } from './page-cache.js';
import { toRow } from './page-row.js';
import { type Roots, rootOf } from './remote.js';
import { binaryArray, OID } from './wire.js';

/** PostgreSQL drops the connection at a message of 1 GiB. The rest is for the other parameters. */
const STATEMENT_BYTES = 1_000 * 2 ** 20;

/**
 * For the `returning` of a statement that changes what readers see. Servers cache pages by id, so a commit that was seen
 * and then lost in a crash would leave them with pages whose ids are given out again.
 */
export const SYNCED = `case when current_setting('synchronous_commit') = 'off'
  then set_config('synchronous_commit', 'local', true) end as synced`;

/** For a statement whose `moved` has one row, with the new stamp, only if it may go ahead. It takes $1 to $8. */
export const STORE_PAGES = `
  added as (
    insert into $schema.pages
    select new.* from moved, unnest($1::int8[], $2::int8[], $3::bytea[], $4::text[]) as new),
  removed as (
    insert into $schema.garbage (tree, id, stamp)
    select old.*, stamp from moved, unnest($5::int8[], $6::int8[]) as old on conflict do nothing),
  rooted as (
    insert into $schema.roots
    select tree, stamp, root from moved, unnest($7::int8[], $8::bytea[]) as new (tree, root)
    on conflict (tree) do update set stamp = excluded.stamp, root = excluded.root)`;

export class PageSet implements PageSink {
  private readonly added: [TreeId, PageId, Buffer][] = [];
  private readonly removed: [TreeId, PageId][] = [];
  private readonly roots = new Map<TreeId, Root>();

  constructor(
    private readonly base: Roots,
    private readonly pageBytes: number,
  ) {}

  /** Once for each tree. The keys ascend. `fill` is as for `TreeWriter`. */
  async apply(tree: TreeId, edits: readonly Edit[], fill: number): Promise<void> {
    const visit = new Visit(this.base.pages);
    const root = rootOf(this.base, tree);
    // A writer starts again at each page that is missing, so the leaves are fetched first, all together.
    const reader = new TreeReader(visit, tree, root);
    await visit.walkAll(edits, ({ key }) => reader.get(undefined, key));
    const [writer] = await visit.walkAll([edits], () => {
      const attempt = new TreeWriter(visit, tree, root, this.pageBytes, fill);
      attempt.apply(edits);
      return attempt;
    });
    present(writer).save(this);
  }

  putPage(tree: TreeId, id: PageId, bytes: Buffer): void {
    this.added.push([tree, id, bytes]);
  }

  removePage(tree: TreeId, id: PageId): void {
    this.removed.push([tree, id]);
  }

  putRoot(tree: TreeId, root: Root): void {
    this.roots.set(tree, root);
  }

  /** The values of `STORE_PAGES`. */
  parameters(): unknown[] {
    const { added, removed, roots } = this;
    if (added.reduce((sum, [, , bytes]) => sum + bytes.length, 0) > STATEMENT_BYTES) {
      const message =
        'A commit to PostgreSQL holds 1,000 MiB of pages at most, with its history. Write in parts, or import.';
      throw new CanopyError('LIMIT_EXCEEDED', message);
    }
    const rows = added.map(([, , bytes]) => toRow(bytes));
    const [bodies, lines] = [rows.map(({ body }) => body), rows.map((row) => row.rows)];
    return [
      added.map(([tree]) => tree),
      added.map(([, id]) => id),
      binaryArray(OID.bytea, bodies),
      binaryArray(OID.text, lines),
      removed.map(([tree]) => tree),
      removed.map(([, id]) => id),
      [...roots.keys()],
      Array.from(roots.values(), (root) => Buffer.from(encodeRoot(root), 'latin1')),
    ];
  }

  /** Call once they are stored, so that this process need not fetch its own pages. */
  remember(): void {
    for (const [tree, id] of this.removed) this.base.pages.forget(nameOf(tree, id));
    for (const [tree, id, bytes] of this.added) this.base.pages.add(nameOf(tree, id), bytes);
  }
}
