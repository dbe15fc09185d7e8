import { describe, expect, test } from 'vitest';
import { engines } from '../../support/engines.js';
import { begin, create, serveBank, set } from './bank.js';

const edit = (patch: string, rest = ''): string =>
  `mutation { updateAccount(id: 1, set: { ${patch} } ${rest}) { _version balance owner address { city floor } } }`;
const merge = (patch: string, version: number): string => edit(patch, `ifVersion: ${version}, merge: true`);
const account = (id: number, balance: number) => ({ id, balance, owner: null, address: null });
const HOME = 'address: { city: "Oslo", floor: 1 }';
const EVERY_FIELD = ['id', 'balance', 'owner', 'address'];
const collection = 'accounts';

describe.each(engines)('%s', (engine) => {
  test('STALE_VERSION names nested fields by dotted paths', async () => {
    const bank = await serveBank(engine);
    await bank.data(edit(HOME));
    await bank.data(edit('address: { floor: 2 }'));
    expect((await bank.error('CONFLICT', edit('balance: 0', 'ifVersion: 2'))).extensions).toEqual({
      code: 'CONFLICT',
      conflicts: [
        {
          kind: 'STALE_VERSION',
          collection,
          key: 1,
          expectedVersion: 2,
          currentVersion: 3,
          changedFields: ['address.floor'],
          current: { ...account(1, 100), address: { city: 'Oslo', floor: 2 } },
        },
      ],
    });
  });

  test('DOCUMENT_CHANGED covers a document that was changed, deleted, or found missing and then made', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.read('a: account(id: 2) { id } b: account(id: 3) { id }');
    await tx.write(set(1, 0));
    for (const field of [set(1, 101), 'deleteAccount(id: 2) { id }', create(3, 300), set(1, 102)]) {
      await bank.data(`mutation { ${field} }`);
    }
    const same = { kind: 'DOCUMENT_CHANGED', collection, expectedVersion: 1 };
    expect((await tx.commitFails()).conflicts).toEqual([
      { ...same, key: 1, currentVersion: 5, changedFields: ['balance'], current: account(1, 102) },
      { ...same, key: 2, currentVersion: null, changedFields: [], current: null },
      {
        ...same,
        key: 3,
        expectedVersion: null,
        currentVersion: 4,
        changedFields: EVERY_FIELD,
        current: account(3, 300),
      },
    ]);
  });

  test('RANGE_CHANGED names the index, and the keys that entered and left', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.count('gt: 150');
    await tx.write(create(9, 0));
    await bank.data(`mutation { ${set(1, 160)} }`);
    await bank.data(`mutation { ${set(2, 140)} }`);
    const same = {
      kind: 'RANGE_CHANGED',
      collection,
      index: 'balance',
      expectedVersion: 1,
      changedFields: ['balance'],
    };
    expect((await tx.commitFails()).conflicts).toEqual([
      { ...same, key: 1, currentVersion: 2, current: account(1, 160) },
      { ...same, key: 2, currentVersion: 3, current: account(2, 140) },
    ]);
  });

  test('a count through an index does not conflict with other fields, or with entries outside it', async () => {
    const bank = await serveBank(engine);
    const tx = await begin(bank);
    await tx.count('lt: 150');
    await tx.write(create(9, 0));
    await bank.data(edit('owner: "Ana"'));
    await bank.data(`mutation { ${set(2, 201)} }`);
    expect(await tx.commit()).toBe(4);
  });

  test.each([
    [2, undefined],
    [3, true],
  ])('with a cap of 2, %i conflicts give truncated: %s', async (count, truncated) => {
    const bank = await serveBank(engine, { conflicts: 2 });
    const tx = await begin(bank);
    await tx.read('accounts { totalCount }');
    await tx.write(set(1, 0));
    await bank.data(`mutation { createAccounts(input: [${'{ balance: 0 }'.repeat(count)}]) { id } }`);
    const report = await tx.commitFails();
    expect(report.conflicts).toMatchObject([3, 4].map((key) => ({ kind: 'RANGE_CHANGED', index: null, key })));
    expect(report.truncated).toBe(truncated);
  });

  test('merge lets through edits to other fields, nested ones too, long after the history has gone', async () => {
    const bank = await serveBank(engine, { historyChanges: 1 });
    await bank.data(edit(HOME));
    await bank.data(merge('address: { floor: 2 }', 2));
    for (const balance of [1, 2, 3]) await bank.data(edit(`balance: ${balance}`));
    await bank.error('SNAPSHOT_EXPIRED', 'query @asOf(snapshot: 2) { _snapshot }');

    const { updateAccount } = await bank.data(merge('address: { city: "Bergen" }', 2));
    expect(updateAccount).toMatchObject({ balance: 3, address: { city: 'Bergen', floor: 2 } });
    for (const patch of ['address: { floor: 9 }', 'address: null', 'owner: "Ana", balance: 0']) {
      const { extensions } = await bank.error('CONFLICT', merge(patch, 2));
      expect(extensions.conflicts[0].changedFields).toEqual(['balance', 'address.city', 'address.floor']);
    }
    await bank.data(edit('owner: "Ana"', 'inc: { balance: 1 }, ifVersion: 2, merge: true'));
  });

  test('merge refuses an edit inside an object that was cleared, and a version from the future', async () => {
    const bank = await serveBank(engine);
    await bank.data(edit(HOME));
    await bank.data(edit('address: null'));
    await bank.error('CONFLICT', merge(HOME, 2));
    await bank.error('CONFLICT', merge('owner: "Ana"', 99));
  });

  test('merge refuses a document that was deleted, or created again with the same values', async () => {
    const bank = await serveBank(engine);
    const report = async () => (await bank.error('CONFLICT', merge('owner: "Ana"', 1))).extensions.conflicts;
    await bank.data('mutation { deleteAccount(id: 1) { id } }');
    expect(await report()).toMatchObject([{ kind: 'STALE_VERSION', current: null }]);
    await bank.data(`mutation { ${create(1, 100)} }`);
    expect(await report()).toMatchObject([{ current: account(1, 100), changedFields: EVERY_FIELD }]);

    await bank.data(`mutation { deleteAccount(id: 1) { id } ${create(1, 100)} }`);
    await bank.error('CONFLICT', merge('owner: "Ana"', 3));
  });
});
