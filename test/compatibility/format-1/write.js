/**
 * Wrote data.mdb.gz and postgres.sql. They stand for data that users already have, so never write them again: copy
 * this folder for a new format. It needs a build, and PG_BIN naming a folder with initdb, pg_ctl and pg_dump.
 */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { open } from 'canopyql';
import { serve } from 'canopyql/server';
import { createJiti } from 'jiti';
import { open as openLmdb } from 'lmdb';
import schema from './schema.js';

const { AS_SERVER, freePort } = await createJiti(import.meta.url).import('../../support/postgres-cluster.ts');
const { PG_BIN } = process.env;
assert(PG_BIN, 'Set PG_BIN to a folder with initdb, pg_ctl and pg_dump.');
Date.now = () => Date.parse('2026-01-01T00:00:00Z');

async function fill(data) {
  const db = await open(schema, { data });
  const [towns, roads, readings] = ['towns', 'roads', 'readings'].map((name) => db.collection(name));
  await towns.addMany([
    {
      name: 'Århus',
      code: 'ÅRh',
      people: 290_000,
      budget: 9_007_199_254_740_993n,
      height: 0.5,
      coastal: true,
      founded: '0770-03-01',
      surveyed: new Date('2020-02-29T12:00:00.123Z'),
      kind: 'CITY',
      seal: Uint8Array.of(0, 1, 255),
      notes: { text: "it's\n\0🌳", list: [1, null] },
      place: { country: 'DK', zone: 1 },
      tags: ['port', 'old'],
      site: new URL('https://example.com/aarhus'),
    },
    {
      name: 'Bath',
      code: 'bth',
      people: -1,
      budget: -5n,
      height: -2.25,
      coastal: false,
      founded: '0060-01-01',
      surveyed: new Date('1969-12-31T23:59:59.999Z'),
      kind: 'VILLAGE',
      seal: Uint8Array.of(0),
      place: { country: 'GB' },
      tags: ['old'],
    },
    { name: 'Cork', code: 'ORK', people: 7 },
    { name: 'Dunwich', code: 'DUN', people: 3, tags: ['port'] },
  ]);
  await roads.addMany([
    { a: 'Århus', b: 'Bath', km: 900.5 },
    { a: 'Bath', b: 'Cork', km: 400 },
    { a: 'Dunwich', b: 'Bath', km: 300 },
  ]);
  await readings.addMany(Array.from({ length: 130 }, (_, hour) => ({ gauge: 'weir', hour, level: hour / 4 })));
  // An idle journal is folded. The writes after this stay in it.
  await sleep(3000);
  await towns.update('Cork', { people: 8 });
  await towns.delete('Dunwich');
  const server = await serve(db, { port: 0 });
  const query = 'mutation @idempotent(key: "once") { updateTown(name: "Cork", inc: { people: 1 }) { people } }';
  const request = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ query }) };
  assert.deepEqual((await (await fetch(server.url, request)).json()).data, { updateTown: { people: 9 } });
  await server.close();
  await db.close();
}

async function writeLmdb(folder) {
  await fill(folder);
  const lmdb = openLmdb({ path: folder, readOnly: true, keyEncoding: 'binary', encoding: 'binary' });
  const records = [...lmdb.getRange({ start: Buffer.alloc(10) })].map(({ key, value }) => ({
    tree: key.readUInt32BE(0),
    page: key.readUIntBE(4, 6),
    height: value[0],
  }));
  await lmdb.close();
  const journal = records.filter(({ tree, page }) => tree === 0 && page > 0);
  const heights = new Set(records.filter(({ tree, page }) => tree > 0 && page === 0).map(({ height }) => height));
  assert(journal.length > 0, 'The journal was folded.');
  assert(heights.size > 1, 'No tree has a branch.');
  writeFileSync(
    new URL('data.mdb.gz', import.meta.url),
    gzipSync(readFileSync(join(folder, 'data.mdb')), { level: 9 }),
  );
}

async function writePostgres(folder) {
  if (AS_SERVER) chownSync(folder, AS_SERVER.uid, AS_SERVER.gid);
  const run = (name, ...args) =>
    execFileSync(join(PG_BIN, name), args, { ...AS_SERVER, cwd: folder, encoding: 'utf8' });
  const port = await freePort();
  const url = `postgres://postgres@127.0.0.1:${port}/postgres`;
  run('initdb', '-D', 'data', '--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync');
  run('pg_ctl', 'start', '-D', 'data', '--wait', '--log=log', `--options=-p ${port} -h 127.0.0.1 -k ''`);
  try {
    await fill(`${url}?schema=format_1`);
    const dump = run('pg_dump', '--schema=format_1', '--inserts', '--no-owner', '--no-privileges', url);
    // Only psql understands these lines.
    writeFileSync(new URL('postgres.sql', import.meta.url), dump.replace(/^\\(un)?restrict .*\n/gm, ''));
  } finally {
    run('pg_ctl', 'stop', '-D', 'data', '--wait', '--mode=fast');
  }
}

for (const write of [writeLmdb, writePostgres]) {
  const folder = mkdtempSync(join(tmpdir(), 'canopyql-'));
  await write(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
}
