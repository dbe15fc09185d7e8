/** A schema with rules of each shape, random documents for it, and who may read them, worked out with no canopyql. */
import { collection, defineSchema, f } from '../../src/index.js';
import type { Random } from '../support/random.js';

export const CALLERS = ['ann', 'bob', 'cy'];
export const TAGS = ['a', 'b', 'c'];
export const TOWNS = 14;
export const ROADS = 60;

/** Without `ruled`, it is the same schema with no rules. */
export function worldSchema(ruled: boolean) {
  const access = <Rule>(read: (sub: string) => Rule) =>
    ruled ? { access: { read: (auth) => auth && read(String(auth.sub)), write: () => true } } : {};
  const towns = collection('Town', {
    key: 'id',
    fields: {
      id: f.int(),
      code: f.string(),
      owner: f.string(),
      open: f.boolean(),
      size: f.int().optional(),
      tags: f.list(f.string()),
    },
    indexes: {
      code: { keyPath: 'code', unique: true },
      owner: { keyPath: ['owner', 'size'], sum: ['size'] },
      size: { keyPath: 'size', sum: ['size'] },
      tags: { keyPath: 'tags', multiEntry: true },
    },
    ...access((sub) => ({ or: [{ owner: { eq: sub } }, { open: { eq: true } }] })),
  });
  const roads = collection('Road', {
    key: 'id',
    fields: { id: f.int(), owner: f.string(), a: f.int(), b: f.int(), km: f.int() },
    indexes: { a: { keyPath: 'a', sum: ['km'] }, b: 'b', km: 'km', owner: ['owner', 'km'] },
    relations: { start: { to: 'towns', by: 'a', inverse: 'out' }, end: { to: 'towns', by: 'b', inverse: 'into' } },
    ...access((sub) => sub === 'cy' || { owner: { ne: sub } }),
  });
  const signs = collection('Sign', {
    key: 'id',
    fields: { id: f.int(), at: f.int() },
    indexes: { at: 'at' },
    relations: { town: { to: 'towns', by: 'at', inverse: 'signs' } },
    ...access((sub) => ({ town: { owner: { eq: sub } } })),
  });
  const sights = collection('Sight', {
    key: 'id',
    fields: { id: f.int(), at: f.int() },
    indexes: { at: 'at' },
    relations: { town: { to: 'towns', by: 'at', inverse: 'sights' } },
  });
  return defineSchema({
    collections: { towns, roads, signs, sights },
    graphs: { map: { edges: 'roads', from: 'start', to: 'end', weight: 'km' } },
    extend(builder) {
      builder.queryField('survey', (t) =>
        t.string({
          args: { size: t.arg.int({ required: true }) },
          async resolve(_root, { size }, { tx }) {
            const bySize = tx.collection('towns').index('size');
            const cursor = bySize.cursor();
            await cursor.seek(size, '>=');
            const signs = await tx.collection('signs').keys();
            return JSON.stringify([await bySize.count(size), await bySize.maxKeys(), cursor.position, signs]);
          },
        }),
      );
    },
  });
}

export function randomWorld(random: Random) {
  const list = <T>(length: number, make: (id: number) => T) => Array.from({ length }, (_, i) => make(i + 1));
  const town = () => random.int(1, TOWNS + 1);
  return {
    towns: list(TOWNS, (id) => ({
      id,
      code: `t${id}`,
      owner: random.pick(CALLERS),
      open: random.chance(0.3),
      size: random.chance(0.2) ? null : random.int(0, 6),
      tags: TAGS.filter(() => random.chance(0.5)),
    })),
    roads: list(ROADS, (id) => ({ id, owner: random.pick(CALLERS), a: town(), b: town(), km: random.int(0, 9) })),
    signs: list(25, (id) => ({ id, at: town() })),
    sights: list(20, (id) => ({ id, at: town() })),
  };
}

export type World = ReturnType<typeof randomWorld>;

export function readableBy(sub: string, { towns, roads, signs, sights }: World): World {
  return {
    towns: towns.filter(({ owner, open }) => owner === sub || open),
    roads: roads.filter(({ owner }) => sub === 'cy' || owner !== sub),
    signs: signs.filter(({ at }) => towns.some(({ id, owner }) => id === at && owner === sub)),
    sights,
  };
}

export async function store(db, world: World): Promise<void> {
  await db.transaction(async (tx) => {
    for (const [name, documents] of Object.entries(world)) {
      await tx.collection(name).truncate();
      await tx.collection(name).addMany(documents);
    }
  });
}
