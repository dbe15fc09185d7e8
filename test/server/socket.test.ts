import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve } from 'canopyql/server';
import { expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { openDatabase } from '../support/database.js';
import { connect, subscribe } from '../support/graphql.js';
import { COUNT, counted, create, schema, serveNotes } from './notes.js';

test('queries and mutations run, and no failure closes the socket', async () => {
  const bug = new Error('secret');
  const useBug = {
    onExecute({ args }) {
      if (args.variableValues?.fail) throw bug;
    },
  };
  const api = await serveNotes({ plugins: [useBug] });
  const client = connect('ws', api.url);
  const closed = vi.fn();
  client.on('closed', closed);
  const run = (query, variables) => subscribe(client, query, variables).next();
  const live = subscribe(client, COUNT);
  expect(await live.data()).toEqual(counted(0));

  const twice =
    'mutation { a: createNote(input: { id: 1, text: "" }) { id } b: createNote(input: { id: 1, text: "" }) { id } }';
  expect(await run(twice)).toMatchObject({
    data: null,
    errors: [{ path: ['b'], extensions: { code: 'UNIQUE_VIOLATION' } }],
  });
  for (const query of ['', '{', '{ nots }', 'query A { team } query B { team }']) {
    expect((await run(query)).errors[0].extensions, query).toEqual({ code: 'BAD_USER_INPUT' });
  }
  expect(await run('{ team }', { fail: true })).toEqual({
    errors: [{ message: 'Unexpected error.', extensions: { code: 'INTERNAL_SERVER_ERROR' } }],
  });
  expect(api.logged).toContain(bug);
  expect(await run('{ notes { totalCount } }')).toEqual({ data: counted(0) });

  expect((await run(create(1))).data).toEqual({ createNote: { id: 1 } });
  expect(await live.data()).toEqual(counted(1));
  const { errors } = await run('mutation { updateNote(id: 1, set: { text: "x" }, ifVersion: 99) { id } }');
  expect(errors[0].extensions).toMatchObject({ code: 'CONFLICT', conflicts: [{ kind: 'STALE_VERSION', key: 1 }] });
  expect(closed).not.toHaveBeenCalled();
});

test('the operations on one socket are limited, and one that ends makes room', async () => {
  const api = await serveNotes({ limits: { socketOperations: 2 } });
  const client = connect('ws', api.url);
  const [first, second, third] = [1, 2, 3].map(() => subscribe(client, COUNT));
  expect([await first.data(), await second.data()]).toEqual([counted(0), counted(0)]);
  expect((await third.next()).errors[0].extensions).toEqual({ code: 'LIMIT_EXCEEDED', limit: 'socketOperations' });
  first.close();
  expect(await subscribe(client, COUNT).data()).toEqual(counted(0));
});

test('a message over bodyBytes closes the socket as too big', async () => {
  const api = await serveNotes({ limits: { bodyBytes: 1_000 } });
  await expect(api.subscribe('ws', create(1).padEnd(2_000)).next()).rejects.toMatchObject({ code: 1009 });
  expect(await api.data('{ notes { totalCount } }')).toEqual(counted(0));
  expect(api.logged).toEqual([]);
});

test('serve takes WebSockets only at /graphql', async () => {
  const { url } = await serveNotes();
  const [error] = await once(new WebSocket(new URL('/other', url), 'graphql-transport-ws'), 'error');
  expect(error.message).toContain('404');
});

test('close answers a mutation that has begun, so that its client does not send it again', async () => {
  const steps = new EventEmitter();
  const useHold = {
    async onExecute() {
      steps.emit('begun');
      await once(steps, 'go');
    },
  };
  const server = await serve(await openDatabase('memory', schema), { port: 0, plugins: [useHold] });
  const mutation = subscribe(connect('ws', server.url), create(1));
  await once(steps, 'begun');
  const closed = server.close({ graceMs: Number.POSITIVE_INFINITY });
  // Node would run a timer of that length at once, and so before this one.
  await sleep(5);
  steps.emit('go');
  expect(await mutation.data()).toEqual({ createNote: { id: 1 } });
  expect(await mutation.next()).toBeUndefined();
  await closed;
});
