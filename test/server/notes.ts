import { collection, defineSchema, f } from 'canopyql';
import { serveApi } from '../support/graphql.js';

export const schema = defineSchema({
  collections: { notes: collection('Note', { key: 'id', fields: { id: f.int(), text: f.string() } }) },
  extend(builder) {
    builder.queryField('team', (t) =>
      t.string({ resolve: (_root, _args, { request }) => request.headers.get('x-team') }),
    );
  },
});

export const COUNT = 'subscription { notes { totalCount } }';
export const FEED = `subscription ($since: SnapshotId) {
  noteChanges(since: $since) { snapshot changes { kind after { id text } } }
}`;
export const create = (id) => `mutation { createNote(input: { id: ${id}, text: "" }) { id } }`;
export const counted = (totalCount) => ({ notes: { totalCount } });

/** `seen` counts the subscriptions that the server holds, and the events that it has pulled from them. */
export async function serveNotes({ plugins = [], ...options } = {}) {
  const seen = { open: 0, pulled: 0 };
  const useCounts = {
    onSubscribe: () => ({
      onSubscribeResult({ result }) {
        if (!(Symbol.asyncIterator in result)) return;
        seen.open++;
        return { onNext: () => void seen.pulled++, onEnd: () => void seen.open-- };
      },
    }),
  };
  return { seen, ...(await serveApi('memory', schema, { ...options, plugins: [useCounts, ...plugins] })) };
}
