import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { commandLine, openBank, someTransfer, TRANSFER } from '../durability/bank.js';
import { ROOT, start } from '../support/cli.js';
import { type Client, clientOf } from '../support/graphql.js';
import { seeded } from '../support/random.js';

export const INCREMENT = 'mutation { updateAccount(id: 1, inc: { balance: 1 }) { balance } }';
export const BALANCE = '{ account(id: 1) { balance } }';
export const FEED = 'subscription { transferChanges { changes { after { ref } } } }';

/** Serves a new store, with empty accounts, from the test's own process. */
export async function foundBank(url: string) {
  const bank = await openBank(url);
  const input = Array.from({ length: 8 }, (_, i) => ({ id: i + 1, balance: 0 }));
  await bank.data('mutation ($input: [AccountInput!]!) { createAccounts(input: $input) { id } }', { input });
  return bank;
}

export async function startServer(url: string) {
  const child = start(process.execPath, commandLine(url, 'serve', '--port', '0'), { cwd: ROOT });
  return { ...child, ...clientOf(await child.url()) };
}

/** Makes a transfer as a careful client does: it sends it to one server after another until one answers. */
export async function transfer(servers: readonly Client[], number: number): Promise<[string, number]> {
  const variables = someTransfer(seeded(number + 1), `transfer ${number}`);
  for (let attempt = number; ; attempt++) {
    const answer = await servers[attempt % servers.length].send(TRANSFER, variables).catch(() => undefined);
    if (answer && !answer.errors) return [variables.ref, answer.data.createTransfer.id];
    for (const error of answer?.errors ?? []) expect(error.extensions.code, error.message).toBe('UNAVAILABLE');
    await sleep(50);
  }
}
