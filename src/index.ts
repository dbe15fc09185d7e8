export { BTree, type BTreeOptions, type BTreeScanOptions } from './btree/btree.js';
export type { BTreeCursor } from './btree/cursor.js';
export type { BTreeNode, WalkOrder } from './btree/walk.js';
export type { Progress } from './database/build.js';
export type { Database } from './database/database.js';
export type { OrderBy, Where } from './database/handles/argument-types.js';
export type { CollectionHandle, CollectionReader } from './database/handles/collection.js';
export type { Cursor } from './database/handles/cursor.js';
export type {
  ChangeEvent,
  ChangesOptions,
  DatabaseCollection,
  DocumentChange,
} from './database/handles/database-collection.js';
export type { Graph, GraphPath, GraphVisit } from './database/handles/graph.js';
export type { Group, GroupOptions } from './database/handles/groups.js';
export type { IndexReader } from './database/handles/index-reader.js';
export type { DocumentPage, FindOptions, Matches } from './database/handles/matches.js';
export type { TransactionCollection } from './database/handles/preload.js';
export type { Snapshot } from './database/handles/snapshot.js';
export type { Transaction } from './database/handles/transaction.js';
export type { WatchOptions } from './database/handles/watch.js';
export { type OpenOptions, open } from './database/open.js';
export { CanopyError, type ErrorCode } from './errors/canopy-error.js';
export type { Limits } from './errors/limits.js';
export type { Logger } from './errors/logger.js';
export type { ContextAdditions, DocumentTypes, ResolverContext, SchemaBuilder } from './graphql/extend-types.js';
export { KeyRange } from './keys/key-range.js';
export type { Access, AccessRule, Claims } from './schema/access.js';
export { type CollectionOptions, collection, defineSchema, type Schema } from './schema/define.js';
export { type Codec, type Field, f } from './schema/fields.js';
export type { HasGraphs } from './schema/graphs.js';
export type { Collection, DocumentOf, InputOf, Json, KeyOf, PatchOf } from './schema/types.js';
export type { Migration } from './schema/versions.js';
export { type Conflict, ConflictError } from './transaction/conflict.js';
export type { TransactionState } from './transaction/lifecycle.js';
