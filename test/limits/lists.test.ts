import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runOperation } from '../../src/graphql/run.js';
import { collection, defineSchema, f } from '../../src/index.js';
import { openDatabase } from '../support/database.js';

const notes = collection('Note', { key: 'id', fields: { id: f.int() } });

test.each([null, {}, { id: 'two' }, new Error('Lost.')])(
  '%o late in a list leaves no rejection unhandled',
  async (item) => {
    const schema = defineSchema({
      collections: { notes },
      extend(builder, types) {
        builder.objectField(types.Note, 'late', (t) =>
          t.int({ nullable: false, resolve: () => Promise.reject(new Error('Late.')) }),
        );
        builder.queryField('mixed', (t) => t.field({ type: [types.Note], resolve: () => [{ id: 1 }, item] as never }));
      },
    });
    const unhandled = vi.fn();
    process.on('unhandledRejection', unhandled);
    onTestFinished(() => void process.off('unhandledRejection', unhandled));
    const db = await openDatabase('memory', schema);
    const { errors } = await runOperation(db, { query: '{ mixed { id late } }' }, { warn() {}, error() {} });
    await setTimeout();
    expect(errors).toHaveLength(1);
    expect(unhandled).not.toHaveBeenCalled();
  },
);
