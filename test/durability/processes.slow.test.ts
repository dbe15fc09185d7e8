import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import type { Client } from '../support/graphql.js';
import { seeded } from '../support/random.js';
import {
  ADD_NOTE,
  audit,
  commandLine,
  countNotes,
  newBank,
  openBank,
  someTransfer,
  startInterrupted,
  startServer,
  TRANSFER,
} from './bank.js';

const INCREMENT = 'mutation { updateAccount(id: 1, inc: { balance: 1 }) { balance } }';
const NOTES_AS_OF = 'query ($at: SnapshotId!) @asOf(snapshot: $at) { notes { totalCount } }';
const COMMIT = 'mutation ($id: ID!) { _commit(id: $id) }';

/** An open transaction that has read the first note, and written to another collection. */
async function beginAfterReading(client: Client): Promise<{ id: string }> {
  const { _begin: id } = await client.data('mutation { _begin }');
  const work = '{ _query { note(id: 1) { text } } updateAccount(id: 8, inc: { balance: 0 }) { id } ';
  const transfer = 'createTransfer(input: { ref: "open", from: 8, to: 8, amount: 0 }) { id } }';
  await client.data(`mutation ($id: ID!) @transaction(id: $id) ${work}${transfer}`, { id });
  return { id };
}

test('two servers on one folder lose no increment, repeat no id, and see each other at once', async () => {
  const folder = await newBank();
  const servers = await Promise.all([startServer(folder), startServer(folder)]);
  const balances: number[] = [];
  const ids = new Set<number>();
  await Promise.all(
    [...servers, ...servers, ...servers, ...servers].map(async (server) => {
      for (let i = 0; i < 10; i++) {
        balances.push((await server.data(INCREMENT)).updateAccount.balance);
        ids.add((await server.data(ADD_NOTE, { text: 'n' })).createNote.id);
      }
    }),
  );
  expect(balances.sort((a, b) => a - b)).toEqual(Array.from({ length: 80 }, (_, i) => i + 1));
  expect([ids.size, await countNotes(servers[0])]).toEqual([80, 81]);

  for (let i = 0; i < 10; i++) {
    const { updateAccount } = await servers[i % 2].data(INCREMENT);
    expect((await servers[1 - (i % 2)].data('{ account(id: 1) { balance } }')).account).toEqual(updateAccount);
  }

  await servers[0].data('mutation { updateAccount(id: 1, inc: { balance: -90 }) { id } }');
  const transfer = someTransfer(seeded(1), 'sent to both');
  const [one, other] = await Promise.all(servers.map((server) => server.data(TRANSFER, transfer)));
  expect(one).toEqual(other);
  expect((await audit(await openBank(folder))).size).toBe(1);
});

test('a large import holds up only writes to its collection, and is a barrier', async () => {
  const folder = await newBank();
  const [bank, impatient] = [await openBank(folder), await openBank(folder, { waitSeconds: 1 })];
  const { _snapshot: at } = await bank.data('{ _snapshot }');
  const transaction = await beginAfterReading(bank);
  const importing = startInterrupted(folder, 'import', 'pause', 'between staged trees');
  await importing.printed('stdout', /paused/);

  const waiting = bank.data(ADD_NOTE, { text: 'waited' });
  await impatient.error('UNAVAILABLE', ADD_NOTE, { text: 'gave up' });
  await bank.data(TRANSFER, someTransfer(seeded(1), 'meanwhile'));
  expect(await countNotes(bank)).toBe(1);

  expect(await importing.stop('SIGUSR2')).toMatchObject({ status: 0 });
  await waiting;
  expect(await countNotes(bank)).toBe(1_002);
  await bank.error('SNAPSHOT_EXPIRED', NOTES_AS_OF, { at });
  const { extensions } = await bank.error('CONFLICT', COMMIT, transaction);
  expect(extensions.conflicts).toContainEqual(expect.objectContaining({ collection: 'notes' }));
  expect([...(await audit(bank)).keys()]).toEqual(['meanwhile']);
});

test('a small import is an ordinary commit, and a server skips the ids that it took', async () => {
  const folder = await newBank();
  const bank = await openBank(folder);
  // The server is left holding the unused id 4.
  for (const text of ['second', 'third']) await bank.data(ADD_NOTE, { text });
  const { _snapshot: at } = await bank.data('{ _snapshot }');
  const transaction = await beginAfterReading(bank);
  await writeFile(join(folder, 'notes.json'), JSON.stringify([{ id: 4, topic: 't', text: 'imported' }]));
  const command = commandLine(folder, 'import', 'notes', 'notes.json');
  expect(await start(process.execPath, command, { cwd: folder }).ended).toMatchObject({ status: 0 });

  expect([await countNotes(bank), (await bank.data(NOTES_AS_OF, { at })).notes.totalCount]).toEqual([4, 3]);
  await bank.data(COMMIT, transaction);
  expect((await bank.data(ADD_NOTE, { text: 'fifth' })).createNote.id).toBeGreaterThan(4);
  expect([...(await audit(bank)).keys()]).toEqual(['open']);
});
