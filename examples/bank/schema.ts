// canopyql serve --schema examples/bank/schema.ts --data :memory:
import { CanopyError, collection, defineSchema, f } from 'canopyql';

const accounts = collection('Account', {
  key: 'name',
  fields: { name: f.string(), cents: f.int() },
});

const transfers = collection('Transfer', {
  fields: { from: f.string(), to: f.string(), cents: f.int(), at: f.dateTime() },
  indexes: { from: 'from', to: 'to' },
  relations: {
    payer: { to: 'accounts', by: 'from', inverse: 'sent', onDelete: 'restrict' },
    payee: { to: 'accounts', by: 'to', inverse: 'received', onDelete: 'restrict' },
  },
});

export default defineSchema({
  collections: { accounts, transfers },
  extend(builder, types) {
    builder.mutationField('transfer', (t) =>
      t.field({
        description: 'Moves money between two accounts, and records it. No account is ever overdrawn.',
        type: types.transfers,
        nullable: false,
        args: {
          from: t.arg.string({ required: true }),
          to: t.arg.string({ required: true }),
          cents: t.arg.int({ required: true }),
        },
        // No locks: if another transfer changes either account first, this runs again on the new balances.
        async resolve(_root, { from, to, cents }, { tx }) {
          if (cents <= 0) throw new CanopyError('BAD_USER_INPUT', 'Transfer at least one cent.');
          const ledger = tx.collection('accounts');

          async function add(name: string, change: number): Promise<void> {
            const account = await ledger.get(name);
            if (!account) throw new CanopyError('NOT_FOUND', `There is no account "${name}".`);
            if (account.cents + change < 0) {
              throw new CanopyError('BAD_USER_INPUT', `"${name}" has only ${account.cents} cents.`);
            }
            await ledger.update(name, { cents: account.cents + change });
          }

          await add(from, -cents);
          await add(to, cents);
          return tx.collection('transfers').add({ from, to, cents, at: new Date() });
        },
      }),
    );
  },
});
