export type { Database } from './database/database.js';
export { type OpenOptions, open } from './database/open.js';
export { CanopyError, type ErrorCode } from './errors/canopy-error.js';
export type { Limits } from './errors/limits.js';
export { type CollectionOptions, collection, defineSchema, type Schema } from './schema/define.js';
export { type Field, f } from './schema/fields.js';
export type { Collection, DocumentOf, InputOf, Json, KeyOf, PatchOf } from './schema/types.js';
export { type Conflict, ConflictError } from './transaction/conflict.js';
