import { type DocumentNode, parse } from 'graphql';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { codeOf } from '../../src/client/index.js';
import type { Answer } from '../support/graphql.js';
import { clients, type Driver, subscribers } from './drivers.js';
import { AUTHOR, CHANGES, LIVE, serveLibrary, TITLE } from './library.js';

type Data = Answer['data'];

const eventually = (check: () => void) => vi.waitFor(check, { timeout: 20_000, interval: 10 });

function listen(client: Driver, query: DocumentNode, variables = {}) {
  const heard: { events: Data[]; error?: unknown } = { events: [] };
  const end = (error: unknown) => (heard.error ??= error);
  onTestFinished(client.subscribe(query, variables, (data) => heard.events.push(data), end));
  return heard;
}

/** Follows the feed as an application does: whenever it ends, again from the last event. Gives the titles heard. */
function follow(client: Driver, start: number): string[] {
  const titles: string[] = [];
  let since = start;
  let timer: NodeJS.Timeout | undefined;
  let stop = () => {};
  function next({ bookChanges }: Data): void {
    since = bookChanges.snapshot;
    titles.push(...bookChanges.changes.map(({ after }) => after.title));
  }
  function resume(): void {
    stop();
    clearTimeout(timer);
    timer = setTimeout(() => (stop = client.subscribe(CHANGES, { since }, next, resume)), 20);
  }
  resume();
  onTestFinished(() => {
    stop();
    clearTimeout(timer);
  });
  return titles;
}

describe.each(subscribers)('%s', (_name, connect) => {
  test('a live query keeps the cache current', async () => {
    const library = await serveLibrary();
    const client = connect(library.url);
    await client.query(TITLE);
    const { events } = listen(client, LIVE);
    await eventually(() => expect(events).toHaveLength(1));
    await library.rename('New');
    await eventually(() => expect(client.cached(TITLE).book.title).toBe('New'));
    await library.db().collection('books').delete('e');
    await eventually(() => expect(events.map(({ books }) => books.totalCount)).toEqual([5, 5, 4]));
  });

  test('a live query that starts amid commits ends on the newest state', async () => {
    const library = await serveLibrary();
    const { events } = listen(connect(library.url), LIVE);
    let edits = 0;
    while (events.length === 0) await library.rename(`Edit ${++edits}`);
    await eventually(() => expect(events.at(-1).books.nodes[0].title).toBe(`Edit ${edits}`));
  });

  test('the state before a change never replaces the state after it', async () => {
    const library = await serveLibrary();
    const client = connect(library.url);
    await client.query(TITLE);
    const { events } = listen(client, CHANGES, { since: await library.snapshot() });
    await library.rename('New');
    await eventually(() => expect(events).toHaveLength(1));
    expect(events[0].bookChanges.changes).toMatchObject([{ before: { title: 'A' }, after: { title: 'New' } }]);
    expect(client.cached(TITLE).book.title).toBe('New');
  });

  test('a relation gives the cache the state after the commit, even under `before`', async () => {
    const library = await serveLibrary();
    const client = connect(library.url);
    await client.query(AUTHOR);
    const query = parse(`subscription ($since: SnapshotId) {
      bookChanges(since: $since) { changes { after { _id author { _id name } } before { author { _id name } } } }
    }`);
    const { events } = listen(client, query, { since: await library.snapshot() });
    await library.db().transaction(async (tx) => {
      await tx.collection('books').update('a', { title: 'New' });
      await tx.collection('authors').update('ann', { name: 'Anne' });
    });
    await eventually(() => expect(events).toHaveLength(1));
    expect(client.cached(AUTHOR).author.name).toBe('Anne');
  });

  test('changes come once and in commit order, past a late commit and a restart', async () => {
    const library = await serveLibrary();
    const titles = follow(connect(library.url), await library.snapshot());
    const early = await library.db().begin();
    await early.collection('books').update('b', { title: 'Begun first' });
    await library.rename('Committed first');
    await early.commit();
    await eventually(() => expect(titles).toHaveLength(2));

    await library.restart(() => library.rename('While down'));
    await library.rename('Once back');
    await eventually(() => expect(titles.at(-1)).toBe('Once back'));
    expect(titles).toEqual(['Committed first', 'Begun first', 'While down', 'Once back']);
  });

  test('a refused subscription has a code', async () => {
    const heard = listen(connect((await serveLibrary()).url), CHANGES, { since: -1 });
    await eventually(() => expect(codeOf(heard.error)).toBe('BAD_USER_INPUT'));
  });
});

test.each(clients)("graphql-ws's own retry carries a live query over a restart (%s)", async (_name, connect) => {
  const library = await serveLibrary();
  const heard = listen(connect(library.url, { retryAttempts: 1_000 }), LIVE);
  await eventually(() => expect(heard.events).toHaveLength(1));
  await library.restart(() => library.rename('While down'));
  await eventually(() => expect(heard.events.at(-1).books.nodes[0].title).toBe('While down'));
  expect(heard.error).toBeUndefined();
});
