import { expectTypeOf } from 'vitest';
import { collection, defineSchema, type Schema } from '../../../src/schema/define.js';
import { f } from '../../../src/schema/fields.js';
import type {
  DocumentOf,
  Fields,
  IndexKeyOf,
  IndexNameOf,
  InputOf,
  Json,
  KeyOf,
  PatchOf,
} from '../../../src/schema/types.js';

const samples = collection('Sample', {
  fields: {
    text: f.string().caseInsensitive().describe('Text.'),
    count: f.int().default(0),
    big: f.bigInt(),
    ratio: f.float().optional(),
    flag: f.boolean(),
    day: f.date(),
    at: f.dateTime().default(() => new Date()),
    status: f.enum(['OPEN', 'CLOSED']),
    blob: f.bytes(),
    extra: f.json().optional(),
    place: f.object({ lat: f.float(), label: f.string().optional() }).optional(),
    marks: f.list(f.int().optional()),
  },
  indexes: { id: 'id', lat: 'place.lat', pair: ['status', 'at'], marks: { keyPath: 'marks', multiEntry: true } },
});
type Samples = typeof samples;

expectTypeOf<DocumentOf<Samples>>().toEqualTypeOf<{
  id: number;
  text: string;
  count: number;
  big: bigint;
  ratio: number | null;
  flag: boolean;
  day: string;
  at: Date;
  status: 'OPEN' | 'CLOSED';
  blob: Uint8Array;
  extra: Json;
  place: { lat: number; label: string | null } | null;
  marks: (number | null)[];
  _version: number;
}>();
expectTypeOf<DocumentOf<Samples>>().toExtend<InputOf<Samples>>();
expectTypeOf<KeyOf<Samples>>().toEqualTypeOf<number>();
expectTypeOf<IndexNameOf<Samples>>().toEqualTypeOf<'id' | 'lat' | 'pair' | 'marks'>();
expectTypeOf<IndexKeyOf<Samples, 'lat'>>().toEqualTypeOf<number>();
expectTypeOf<IndexKeyOf<Samples, 'pair'>>().toEqualTypeOf<readonly ['OPEN' | 'CLOSED', Date]>();
expectTypeOf<IndexKeyOf<Samples, 'marks'>>().toEqualTypeOf<number>();

const notes = collection('Note', {
  fields: { text: f.string(), due: f.date().optional(), tags: f.list(f.string()).default([]) },
});
expectTypeOf<InputOf<typeof notes>>().toEqualTypeOf<{
  id?: number;
  text: string;
  due?: string | null;
  tags?: readonly string[];
}>();

const legs = collection('Leg', {
  key: ['trip.id', 'day'],
  fields: { trip: f.object({ id: f.bigInt(), name: f.string() }), day: f.date(), noteId: f.int().optional() },
  indexes: { note: 'noteId' },
  relations: { note: { to: 'notes', by: 'noteId', inverse: 'legs' } },
});
expectTypeOf<KeyOf<typeof legs>>().toEqualTypeOf<readonly [bigint, string]>();
expectTypeOf<PatchOf<typeof legs>>().toEqualTypeOf<{ trip?: { name?: string }; noteId?: number | null }>();

const supplied = collection('Supplied', { key: 'n', fields: { n: f.bigInt() } });
const generated = collection('Generated', { key: 'n', autoIncrement: true, fields: { n: f.bigInt() } });
expectTypeOf<InputOf<typeof supplied>>().toEqualTypeOf<{ n: bigint }>();
expectTypeOf<InputOf<typeof generated>>().toEqualTypeOf<{ n?: bigint }>();

f.object({ at: f.dateTime(), n: f.int().default(1) })
  .optional()
  .check((value) => expectTypeOf(value).toEqualTypeOf<{ at: Date; n: number }>(), 'unused');

const schema = defineSchema({ collections: { samples, notes, legs } });
expectTypeOf(schema.collections.legs).toExtend<typeof legs>();
expectTypeOf(schema).toExtend<Schema>();

// A collection declared in place keeps its types.
const inline = defineSchema({
  collections: {
    people: collection('Person', {
      key: 'name',
      fields: { name: f.string(), bossName: f.string().optional() },
      relations: { boss: { to: 'people', by: 'bossName' } },
    }),
  },
});
expectTypeOf<KeyOf<typeof inline.collections.people>>().toEqualTypeOf<string>();

// Names that are computed at run time are left to defineSchema.
declare const computed: { fields: Fields; name: string };
const rows = collection('Row', {
  key: computed.name,
  fields: computed.fields,
  indexes: { any: 'any.path', [computed.name]: [computed.name] },
  relations: { other: { to: computed.name, by: computed.name } },
});
defineSchema({ collections: { rows } });
