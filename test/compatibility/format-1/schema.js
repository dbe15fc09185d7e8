/** The schema that the stores beside it were written with. Like them, it never changes. */
import { collection, defineSchema, f } from 'canopyql';

const link = f.custom(f.string(), { encode: (url) => url.href, decode: (text) => new URL(text) });

const towns = collection('Town', {
  key: 'name',
  fields: {
    name: f.string(),
    code: f.string().caseInsensitive(),
    people: f.int(),
    budget: f.bigInt().optional(),
    height: f.float().optional(),
    coastal: f.boolean().optional(),
    founded: f.date().optional(),
    surveyed: f.dateTime().optional(),
    kind: f.enum(['VILLAGE', 'CITY']).optional(),
    seal: f.bytes().optional(),
    notes: f.json().optional(),
    place: f.object({ country: f.string(), zone: f.int().optional() }).optional(),
    tags: f.list(f.string()).optional(),
    site: link.optional(),
  },
  indexes: {
    code: { keyPath: 'code', unique: true },
    people: { keyPath: 'people', sum: ['people', 'budget', 'height'] },
    budget: 'budget',
    height: 'height',
    coastal: 'coastal',
    founded: 'founded',
    surveyed: 'surveyed',
    kind: 'kind',
    seal: 'seal',
    place: ['place.country', 'people'],
    tags: { keyPath: 'tags', multiEntry: true },
    site: 'site',
  },
});

const roads = collection('Road', {
  fields: { a: f.string(), b: f.string(), km: f.float() },
  indexes: { a: 'a', b: 'b' },
  relations: {
    start: { to: 'towns', by: 'a', inverse: 'roads', onDelete: 'cascade' },
    end: { to: 'towns', by: 'b', onDelete: 'restrict' },
  },
});

const readings = collection('Reading', {
  key: ['gauge', 'hour'],
  fields: { gauge: f.string(), hour: f.int(), level: f.float() },
  indexes: { level: { keyPath: 'level', sum: ['level'] } },
});

export default defineSchema({
  collections: { towns, roads, readings },
  graphs: { map: { edges: 'roads', from: 'start', to: 'end', weight: 'km' } },
});
