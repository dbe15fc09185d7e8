import { collection, defineSchema, f } from 'canopyql';
import { expect } from 'vitest';

/** Orders go with their customer, notes lose theirs, and invoices hold theirs in place. */
export const shop = defineSchema({
  collections: {
    customers: collection('Customer', {
      key: 'id',
      autoIncrement: true,
      fields: { id: f.int(), name: f.string() },
      indexes: { name: { keyPath: 'name', unique: true } },
    }),
    orders: collection('Order', {
      key: 'id',
      fields: { id: f.int(), customer: f.int() },
      indexes: { customer: 'customer' },
      relations: { buyer: { to: 'customers', by: 'customer', onDelete: 'cascade' } },
    }),
    notes: collection('Note', {
      key: 'id',
      fields: { id: f.int(), customer: f.int().optional() },
      indexes: { customer: 'customer' },
      relations: { subject: { to: 'customers', by: 'customer', onDelete: 'setNull' } },
    }),
    invoices: collection('Invoice', {
      key: 'id',
      fields: { id: f.int(), customer: f.int() },
      indexes: { customer: 'customer' },
      relations: { payer: { to: 'customers', by: 'customer', onDelete: 'restrict' } },
    }),
    counters: collection('Counter', { key: 'id', fields: { id: f.int(), value: f.int() } }),
  },
});

export const coded = (code: string, text = '') =>
  expect.objectContaining({ code, message: expect.stringContaining(text) });
