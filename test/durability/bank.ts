/** A bank in a data folder. A transfer writes three documents, so a commit that is partial shows in the books. */
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { checkDatabase } from '../../src/database/check.js';
import type { Logger } from '../../src/errors/logger.js';
import { type Limits, open } from '../../src/index.js';
import { serve } from '../../src/server/index.js';
import { MAIN, ROOT, start } from '../support/cli.js';
import { temporaryFolder } from '../support/folder.js';
import { type Client, clientOf } from '../support/graphql.js';
import type { Random } from '../support/random.js';
import schema from './bank-schema.js';

export const SCHEMA_FILE = join(ROOT, 'test/durability/bank-schema.js');
export const ADD_NOTE = 'mutation ($text: String!) { createNote(input: { topic: "t", text: $text }) { id } }';
export const KILLED = { status: null, stderr: '' };
const ACCOUNTS = [1, 2, 3, 4, 5, 6, 7, 8];

export const TRANSFER = `mutation ($ref: String!, $from: Int!, $to: Int!, $amount: Int!, $debit: Int!)
  @idempotent(key: $ref) {
    debit: updateAccount(id: $from, inc: { balance: $debit }) { id }
    credit: updateAccount(id: $to, inc: { balance: $amount }) { id }
    createTransfer(input: { ref: $ref, from: $from, to: $to, amount: $amount }) { id }
  }`;

export type Transfer = Record<'from' | 'to' | 'amount' | 'debit', number> & { ref: string };
export type Bank = Awaited<ReturnType<typeof openBank>>;

export function someTransfer(random: Random, ref: string): Transfer {
  const [from, to] = random.shuffle(ACCOUNTS);
  const amount = random.int(1, 99);
  return { ref, from, to, amount, debit: -amount };
}

/** Serves the folder from the test's own process. */
export async function openBank(folder: string, limits: Partial<Limits> = {}, logger: Logger = console) {
  const db = await open(schema, { data: folder, limits });
  const server = await serve(db, { port: 0, logger });
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing ??= server.close().then(() => db.close());
    return closing;
  };
  onTestFinished(close);
  return { db, close, ...clientOf(server.url) };
}

/** A folder that nobody has open, with empty accounts and one note. */
export async function newBank(): Promise<string> {
  const folder = await temporaryFolder();
  const bank = await openBank(folder);
  const input = ACCOUNTS.map((id) => ({ id, balance: 0 }));
  await bank.data('mutation ($input: [AccountInput!]!) { createAccounts(input: $input) { id } }', { input });
  await bank.data(ADD_NOTE, { text: 'first' });
  await bank.close();
  return folder;
}

export function commandLine(folder: string, ...args: string[]): string[] {
  return [MAIN, ...args, '--schema', SCHEMA_FILE, '--data', folder];
}

export async function startServer(folder: string, ...flags: string[]) {
  const child = start(process.execPath, commandLine(folder, 'serve', '--port', '0', ...flags), { cwd: folder });
  return { ...child, ...clientOf(await child.url()) };
}

export function startInterrupted(folder: string, role: 'serve' | 'import', action: 'kill' | 'pause', step: string) {
  const script = join(ROOT, 'test/durability/interrupted.js');
  return start(process.execPath, [script, folder, role, action, step], { cwd: folder });
}

export async function countNotes(client: Client): Promise<number> {
  return (await client.data('{ notes { totalCount } }')).notes.totalCount;
}

/** Expects a sound store whose balances follow from its transfers. Resolves to the id of each transfer, by `ref`. */
export async function audit(bank: Bank): Promise<Map<string, number>> {
  expect((await checkDatabase(bank.db)).problems).toEqual([]);
  const { accounts, transfers } = await bank.data(
    '{ accounts { nodes { id balance } } transfers(first: 1000) { totalCount nodes { id ref from to amount } } }',
  );
  const books = ACCOUNTS.map((id) => ({ id, balance: 0 }));
  const ids = new Map<string, number>();
  for (const { id, ref, from, to, amount } of transfers.nodes) {
    books[from - 1].balance -= amount;
    books[to - 1].balance += amount;
    ids.set(ref, id);
  }
  expect(accounts.nodes).toEqual(books);
  expect(ids.size, 'no transfer is stored twice').toBe(transfers.totalCount);
  return ids;
}
