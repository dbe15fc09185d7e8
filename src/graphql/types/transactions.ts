import { badInput } from '../../errors/canopy-error.js';
import { callerOf } from '../caller.js';
import type { Catalog, InputField, Output } from './catalog.js';

const ID: InputField = { name: 'id', type: 'ID', required: true, description: 'From `_begin`.' };

export function addTransactionFields(catalog: Catalog, query: Output): void {
  catalog.addQueries([
    {
      name: '_snapshot',
      type: 'SnapshotId',
      description: 'The state of the database that this operation reads. Pass it to `@asOf` to read it again.',
      resolve: (_root, _args, { source }) => source.snapshot,
    },
  ]);
  catalog.addMutations([
    {
      name: '_query',
      type: query,
      description: 'Reads inside the transaction, and sees what the fields before this one wrote.',
      resolve: () => ({}),
    },
    {
      name: '_begin',
      type: 'ID',
      description: 'Opens a transaction on the snapshot that this operation reads. Pass its id to `@transaction`.',
      async resolve(_root, _args, { store, transaction, value }) {
        const begun = await store.begin(transaction.snapshot);
        // Nobody will learn the id of one that was begun by a try which failed.
        transaction.whenEnded((ending) => ending === 'COMMITTED' || begun.end('ABORTED'));
        return store.open.add(begun, callerOf(value));
      },
    },
    {
      name: '_commit',
      type: 'SnapshotId',
      description: 'Commits an open transaction, and closes it even if that fails. It must be the only field.',
      args: [ID],
      // Alone, it never gets here: the operation is the commit, and has no transaction of its own.
      resolve() {
        throw badInput('_commit must be the only field of its operation.');
      },
    },
    {
      name: '_abort',
      type: 'Boolean',
      description: 'Discards an open transaction. False if it was closed already.',
      args: [ID],
      resolve: (_root, { id }: { id: string }, { store, value }) => store.open.abort(id, callerOf(value)),
    },
  ]);
}
