// In JavaScript, so that child processes load it with no compiler.
import { collection, defineSchema, f } from 'canopyql';

const accounts = collection('Account', {
  key: 'id',
  fields: { id: f.int(), balance: f.int() },
  indexes: { balance: 'balance' },
});

const transfers = collection('Transfer', {
  key: 'id',
  autoIncrement: true,
  fields: { id: f.int(), ref: f.string(), from: f.int(), to: f.int(), amount: f.int() },
  indexes: { ref: 'ref' },
});

const notes = collection('Note', {
  key: 'id',
  autoIncrement: true,
  fields: { id: f.int(), topic: f.string(), text: f.string() },
  indexes: { topic: 'topic' },
});

export default defineSchema({ collections: { accounts, transfers, notes } });
