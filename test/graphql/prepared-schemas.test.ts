/** Prepared queries under rules, through unique indexes and graphs, and on rows that an earlier schema laid out. */
import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { notes, releases, transforming } from '../database/migration/releases.js';
import { engines, openDatabase } from '../support/database.js';
import { serveDatabase } from '../support/graphql.js';
import { comparing } from '../support/prepared.js';

const schema = defineSchema({
  collections: {
    teams: collection('Team', {
      key: 'id',
      fields: { id: f.int(), owner: f.string().hidden().default('nobody') },
      access: { read: (auth) => auth && { owner: { eq: auth.sub } }, write: () => false },
    }),
    people: collection('Person', {
      key: 'id',
      fields: {
        id: f.int(),
        secret: f.string().optional().hidden(),
        mail: f.string().caseInsensitive(),
        work: f.object({ team: f.int().optional() }).optional(),
      },
      indexes: { mail: { keyPath: 'mail', unique: true }, team: 'work.team' },
      relations: { team: { to: 'teams', by: 'work.team', inverse: 'members' } },
      access: { read: (auth) => auth?.sub !== 'bob' || { team: { owner: { eq: 'bob' } } }, write: () => false },
    }),
    ties: collection('Tie', {
      key: ['from', 'to'],
      fields: { from: f.int(), to: f.int() },
      indexes: { to: 'to' },
      relations: { source: { to: 'people', by: 'from' }, target: { to: 'people', by: 'to' } },
    }),
  },
  graphs: { network: { edges: 'ties', from: 'source', to: 'target' } },
});

describe.each(engines)('on %s', (engine) => {
  test('each caller is shown the same documents, or the same refusal', async () => {
    const db = await openDatabase(engine, schema);
    await db.transaction(async (tx) => {
      for (const [id, owner] of ['ann', 'bob'].entries()) await tx.collection('teams').add({ id, owner });
      for (let id = 0; id < 8; id++) {
        const work = id === 7 ? null : { team: id === 6 ? null : id % 3 };
        await tx.collection('people').add({ id, secret: `"s,${id}`, mail: `P${id}@Example.com`, work });
        for (const step of [1, 3]) await tx.collection('ties').add({ from: id, to: (id + step) % 8 });
      }
    });
    const printed = comparing(db);
    const person = '{ id mail work { team } team { id members { totalCount nodes { mail } } } }';
    for (const query of [
      `{ people(where: null) { totalCount nodes ${person} } }`,
      `{ a: personByMail(mail: "p1@example.com") ${person} b: personByMail(mail: "p0@example.COM") ${person} }`,
      `{ ties { edges { node { source ${person} target { id @skip(if: true) } } } } }`,
      `{ people { groups(by: [mail], first: 3) { key { mail } nodes ${person} } } }`,
      `{ network { neighbors(of: 1) ${person} degree(of: 1) traverse(from: 1) { depth node { id } } } }`,
      `{ network { shortestPath(from: 1, to: 4) { cost nodes ${person} edges { target { id } } } } }`,
    ]) {
      const ways = [];
      for (const auth of [{ sub: 'ann' }, { sub: 'bob' }, null]) ways.push(await printed(query, {}, auth));
      expect(ways, query).toEqual([true, true, false]);
    }
  });

  test('rows of an earlier schema are printed by the newest, now and at an old snapshot', async () => {
    const old = { kind: f.enum(['A', 'B']), at: f.object({ x: f.int() }), text: f.string() };
    const { db, release } = await releases(engine, notes(old), { notes: [{ kind: 'B', at: { x: 1 }, text: 'a' }] });
    const { id } = await db.snapshot();
    await db.collection('notes').update(1, { kind: 'A' });
    const extra = f.dateTime().optional();
    const wider = { extra, text: f.string(), at: f.object({ extra, x: f.int() }), kind: f.enum(['C', 'B', 'A']) };
    const fields = '{ notes { nodes { id extra text at { extra x } kind } } }';
    const queries = [fields, `query @asOf(snapshot: ${id}) ${fields}`];

    const widened = comparing(await release(notes(wider)));
    for (const query of queries) expect(await widened(query)).toBe(true);
    const narrower = notes(
      { ...wider, kind: f.enum(['A']) },
      {},
      transforming((note) => note),
    );
    const narrowed = comparing(await release(narrower));
    expect([await narrowed(queries[0]), await narrowed(queries[1])]).toEqual([true, false]);
  });
});

test('a value that was sent in another spelling is printed in the usual one', async () => {
  const fields = { big: f.bigInt(), bytes: f.bytes(), time: f.dateTime(), float: f.float(), text: f.string() };
  const api = await serveDatabase(await openDatabase('memory', notes(fields)));
  const usual = { big: '7', bytes: 'QQ==', time: '2001-01-31T09:30:00.000Z', float: 1, text: '' };
  const spellings = {
    big: [7, '007', '-0', '+7'],
    bytes: ['QQ', 'QR==', '-_-_', 'Q Q=='],
    time: ['2001-01-31t09:30:00.1239+01:30'],
    float: [1e21, 5e-324],
    text: ['\uFEFF', '\u2028', '\uD800'],
  };
  for (const [name, values] of Object.entries(spellings)) {
    for (const value of values) {
      await api.send('mutation ($input: NoteInput!) { createNote(input: $input) { id } }', {
        input: { ...usual, [name]: value },
      });
    }
  }
  expect((await api.data('{ notes { totalCount } }')).notes.totalCount).toBeGreaterThan(5);
  expect(await comparing(api.db)('{ notes { nodes { big bytes time float text } } }')).toBe(true);
});
