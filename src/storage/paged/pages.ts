/** What the paged trees ask of the place that keeps their pages. */
import type { TreeId } from '../engine.js';
import type { Branch } from './branch.js';
import type { Page, PageId } from './page.js';
import type { Root } from './root.js';

/** `Pin` is whatever tells the source which state to read. */
export interface PageSource<Pin> {
  /** Valid until the next call. */
  page(tree: TreeId, id: PageId, pin?: Pin): Page;
  branch(tree: TreeId, id: PageId, pin?: Pin): Branch;
}

export interface PageSink {
  putPage(tree: TreeId, id: PageId, bytes: Buffer): void;
  removePage(tree: TreeId, id: PageId): void;
  putRoot(tree: TreeId, root: Root): void;
}
