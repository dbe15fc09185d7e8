import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { type Client, clientOf } from '../support/graphql.js';
import { type Random, seeded } from '../support/random.js';
import {
  audit,
  type Bank,
  KILLED,
  newBank,
  openBank,
  someTransfer,
  startInterrupted,
  TRANSFER,
  type Transfer,
} from './bank.js';

/** Sends transfers until the server dies, noting the id of each that it acknowledges. Resolves to the one in doubt. */
async function untilDeath(client: Client, random: Random, name: string, acknowledged: Map<string, number>) {
  for (let i = 0; i < 200; i++) {
    const transfer = someTransfer(random, `${name} ${i}`);
    const answer = await client.send(TRANSFER, transfer).catch(() => undefined);
    if (answer === undefined) return transfer;
    expect(answer.errors).toBeUndefined();
    acknowledged.set(transfer.ref, answer.data.createTransfer.id);
  }
  return expect.unreachable('The server was never killed.');
}

/** Whether or not they were stored, sending them again leaves each there once, and nothing else changed. */
async function resend(bank: Bank, inDoubt: readonly Transfer[], acknowledged: Map<string, number>): Promise<void> {
  for (const transfer of inDoubt) {
    acknowledged.set(transfer.ref, (await bank.data(TRANSFER, transfer)).createTransfer.id);
  }
  expect(await audit(bank)).toEqual(acknowledged);
}

test.each([
  ['before the id reservation is written', false],
  ['after the id reservation is synced', false],
  ['before validation', false],
  ['before the commit is written', false],
  ['inside the LMDB transaction of the commit', false],
  ['after the commit is synced', true],
])('a server killed %s keeps what it acknowledged, and a resent transfer happens once', async (step, stored) => {
  const folder = await newBank();
  const server = startInterrupted(folder, 'serve', 'kill', step);
  const acknowledged = new Map<string, number>();
  const inDoubt = await untilDeath(clientOf(await server.url()), seeded(1), 'transfer', acknowledged);
  expect(await server.ended).toMatchObject(KILLED);
  expect(acknowledged.size).toBe(3);

  const bank = await openBank(folder);
  expect([...(await audit(bank))]).toEqual([...acknowledged, ...(stored ? [[inDoubt.ref, 4]] : [])]);
  await resend(bank, [inDoubt, someTransfer(seeded(2), 'afterwards')], acknowledged);
  if (step === 'after the id reservation is synced') expect(acknowledged.get(inDoubt.ref)).toBeGreaterThan(4);
});

test.each(['while a fold is planned', 'inside the LMDB transaction of a fold', 'after a fold is synced'])(
  'a server killed %s keeps what it acknowledged',
  async (step) => {
    const folder = await newBank();
    const server = startInterrupted(folder, 'serve', 'kill', step);
    const client = clientOf(await server.url());
    const acknowledged = new Map<string, number>();
    for (const seed of [1, 2, 3]) {
      const transfer = someTransfer(seeded(seed), `transfer ${seed}`);
      acknowledged.set(transfer.ref, (await client.data(TRANSFER, transfer)).createTransfer.id);
    }
    expect(await server.ended).toMatchObject(KILLED);

    const bank = await openBank(folder);
    expect(await audit(bank)).toEqual(acknowledged);
    await resend(bank, [someTransfer(seeded(4), 'afterwards')], acknowledged);
  },
);

test('a process that dies with the write lock does not hold up one that has the folder open', async () => {
  const folder = await newBank();
  const survivor = await openBank(folder);
  const server = startInterrupted(folder, 'serve', 'kill', 'inside the LMDB transaction of the commit');
  const acknowledged = new Map<string, number>();
  const inDoubt = await untilDeath(clientOf(await server.url()), seeded(3), 'transfer', acknowledged);
  await resend(survivor, [inDoubt], acknowledged);
});

test('servers killed at random under load lose no acknowledged transfer, and leave none in part', async () => {
  const folder = await newBank();
  const acknowledged = new Map<string, number>();
  for (const seed of [1, 2, 3]) {
    const random = seeded(seed);
    const server = startInterrupted(folder, 'serve', 'kill', 'never');
    const client = clientOf(await server.url());
    const enough = acknowledged.size + random.int(5, 40);
    const clients = Array.from({ length: 8 }, (_, i) =>
      untilDeath(client, seeded(100 * seed + i), `round ${seed}, client ${i}`, acknowledged),
    );
    await vi.waitUntil(() => acknowledged.size >= enough, { interval: 1, timeout: 30_000 });
    await sleep(random.int(0, 20));
    expect(await server.stop('SIGKILL')).toMatchObject(KILLED);
    const inDoubt = await Promise.all(clients);

    const bank = await openBank(folder);
    expect(Object.fromEntries(await audit(bank))).toMatchObject(Object.fromEntries(acknowledged));
    await resend(bank, inDoubt, acknowledged);
    await bank.close();
  }
});
