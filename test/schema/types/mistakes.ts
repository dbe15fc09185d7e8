// The words after each directive must be in the compiler's message.
import { collection, defineSchema } from '../../../src/schema/define.js';
import { f } from '../../../src/schema/fields.js';
import type { InputOf, KeyOf, PatchOf } from '../../../src/schema/types.js';

const fields = {
  code: f.string(),
  delay: f.int(),
  place: f.object({ lat: f.float() }),
  tags: f.list(f.string()).default([]),
  extra: f.json().optional(),
};

// @ts-expect-error The key path 'cod' does not lead to a scalar field of this collection.
collection('Thing', { fields, key: 'cod' });
// @ts-expect-error The key path 'place.lon' does not lead
collection('Thing', { fields, key: ['code', 'place.lon'] });
// @ts-expect-error The key path 'tags' does not lead
collection('Thing', { fields, key: 'tags' });
// @ts-expect-error The key path 'dealy' does not lead
collection('Thing', { fields, indexes: { good: 'delay', bad: 'dealy' } });
// @ts-expect-error The key path 'dealy' does not lead
collection('Thing', { fields, indexes: { bad: ['code', 'dealy'] } });
// @ts-expect-error The key path 'place' does not lead
collection('Thing', { fields, indexes: { bad: { keyPath: 'place', unique: true } } });
// @ts-expect-error The key path 'extra' does not lead
collection('Thing', { fields, indexes: { bad: { keyPath: ['code', 'extra'] } } });
// @ts-expect-error The key path 'id' does not lead
collection('Thing', { fields, key: 'code', indexes: { bad: 'id' } });
// @ts-expect-error There is no option 'uniqe'.
collection('Thing', { fields, indexes: { bad: { keyPath: 'code', uniqe: true } } });
// @ts-expect-error The sum 'code' does not lead to an int, bigInt or float field of this collection.
collection('Thing', { fields, indexes: { bad: { keyPath: 'code', sum: ['delay', 'code'] } } });
collection('Thing', { fields, indexes: { good: { keyPath: 'code', sum: ['delay', 'place.lat'] } } });
// @ts-expect-error 'indices' does not exist
collection('Thing', { fields, indices: {} });
// @ts-expect-error The key path 'cod' does not lead
collection('Thing', { fields, relations: { bad: { to: 'things', by: 'cod' } } });
// @ts-expect-error There is no option 'reverse'.
collection('Thing', { fields, relations: { bad: { to: 'things', by: 'code', reverse: 'all' } } });

const things = collection('Thing', { fields, key: 'code', relations: { owner: { to: 'people', by: 'code' } } });
// @ts-expect-error The relation 'owner' leads to 'people', which is not a collection of this schema.
defineSchema({ collections: { things } });

// @ts-expect-error is not assignable
collection('Thing', { fields: { code: f.string } });
// @ts-expect-error is not assignable
f.int().default('0');
// @ts-expect-error is not assignable
f.enum(['OPEN']).default('SHUT');
// @ts-expect-error The 'this' context
f.int().caseInsensitive();
// @ts-expect-error is not assignable
f.int().check(async (n) => n > 0, 'must be positive');

type Things = typeof things;
// @ts-expect-error Property 'code' is missing
export const noKey: InputOf<Things> = { delay: 1, place: { lat: 1 } };
// @ts-expect-error Type 'null' is not assignable
export const nullDelay: InputOf<Things> = { code: 'a', delay: null, place: { lat: 1 } };
// @ts-expect-error 'code' does not exist
export const newKey: PatchOf<Things> = { code: 'b' };
// @ts-expect-error Type 'null' is not assignable
export const noTags: PatchOf<Things> = { tags: null };
// @ts-expect-error Type 'number' is not assignable to type 'string'
export const numberKey: KeyOf<Things> = 1;
