import { onTestFinished, vi } from 'vitest';
import { openWith } from '../../../src/database/open.js';
import type { Limits } from '../../../src/errors/limits.js';
import { collection, defineSchema, f } from '../../../src/index.js';
import type { Engine } from '../../../src/storage/engine.js';
import type { EngineName } from '../../support/engines.js';
import { type Api, type Client, serveApi, serveDatabase } from '../../support/graphql.js';

const accounts = collection('Account', {
  fields: {
    balance: f.int(),
    owner: f.string().optional(),
    address: f.object({ city: f.string(), floor: f.int() }).optional(),
  },
  indexes: { balance: 'balance', owner: { keyPath: 'owner', unique: true } },
});
const bank = defineSchema({ collections: { accounts } });

const OPENING = 'mutation { createAccounts(input: [{ balance: 100 }, { balance: 200 }]) { id } }';

/** Account 1 holds 100 and account 2 holds 200, both at version 1 and snapshot 1. */
export async function serveBank(engine: EngineName, limits: Partial<Limits> = {}): Promise<Api> {
  return withAccounts(await serveApi(engine, bank, { limits }));
}

/** Serves whatever `engine` holds. */
export async function serveEngine(engine: Engine): Promise<Api> {
  const db = await openWith(async () => engine, bank, {});
  onTestFinished(() => db.close());
  return serveDatabase(db);
}

export async function withAccounts(api: Api): Promise<Api> {
  await api.data(OPENING);
  return api;
}

export const set = (id: number, balance: number): string =>
  `updateAccount(id: ${id}, set: { balance: ${balance} }) { balance }`;
export const create = (id: number, balance: number): string =>
  `createAccount(input: { id: ${id}, balance: ${balance} }) { id }`;

export async function balances(client: Client, directive = '', args = 'first: 100'): Promise<number[]> {
  const { accounts } = await client.data(`query ${directive} { accounts(${args}) { nodes { balance } } }`);
  return accounts.nodes.map(({ balance }: { balance: number }) => balance);
}

/** An open transaction, driven as a client would. */
export async function begin(client: Client, asOf = '') {
  const id: string = (await client.data(`mutation ${asOf} { _begin }`))._begin;
  const directive = `@transaction(id: "${id}")`;
  const commit = `mutation { _commit(id: "${id}") }`;
  const read = (fields: string) => client.data(`query ${directive} { ${fields} }`);
  return {
    id,
    directive,
    read,
    write: (fields: string) => client.data(`mutation ${directive} { ${fields} }`),
    balance: async (key: number): Promise<number> => (await read(`account(id: ${key}) { balance }`)).account.balance,
    count: async (balance: string): Promise<number> =>
      (await read(`accounts(where: { balance: { ${balance} } }) { totalCount }`)).accounts.totalCount,
    commit: async (): Promise<number> => (await client.data(commit))._commit,
    commitFails: async (code = 'CONFLICT') => (await client.error(code, commit)).extensions,
    abort: async (): Promise<boolean> => (await client.data(`mutation { _abort(id: "${id}") }`))._abort,
  };
}

/** Fakes these parts of the clock until the test ends. */
export function fakeClock(...toFake: ('Date' | 'setTimeout' | 'clearTimeout')[]): void {
  vi.useFakeTimers({ toFake });
  onTestFinished(() => void vi.useRealTimers());
}

export const times = <T>(count: number, work: (i: number) => Promise<T>): Promise<T[]> =>
  Promise.all(Array.from({ length: count }, (_, i) => work(i)));
