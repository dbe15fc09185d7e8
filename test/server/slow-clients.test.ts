/** Clients that misbehave, on bare sockets: the real ones always read. */
import { EventEmitter, once } from 'node:events';
import { get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { transports } from '../support/graphql.js';
import { COUNT, counted, create, FEED, serveNotes } from './notes.js';

const WAIT = { timeout: 10_000 };
const COMMITS = 60;
const MEGABYTE = 'x'.repeat(2 ** 20);

/** Each subscribes and reads nothing. `read` starts to, and passes on the text. */
const DEAF = {
  async sse(url, query) {
    const request = get(`${url}?query=${encodeURIComponent(query)}`, { headers: { accept: 'text/event-stream' } });
    const response = new Promise((resolve) => request.on('response', resolve).on('error', () => {}));
    onTestFinished(() => request.destroy());
    return {
      read: async (listener) => (await response).setEncoding('utf8').on('data', listener),
      vanish: () => request.destroy(),
    };
  },
  async ws(url, query) {
    const socket = new WebSocket(url, 'graphql-transport-ws');
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'connection_init' }));
    await once(socket, 'message');
    socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query } }));
    socket.pause();
    return {
      socket,
      read: (listener) => socket.on('message', (data) => listener(String(data))).resume(),
      vanish: () => socket.terminate(),
    };
  },
};

/** A feed whose every event is a megabyte, for the price of a small commit. */
const HEAVY_FEED = FEED.replace(
  'after { id text }',
  `after { ${Array.from({ length: 16 }, (_, n) => `t${n}: text`)} }`,
);

async function flood({ db }) {
  for (let id = 0; id < COMMITS; id++) await db.collection('notes').add({ id, text: MEGABYTE.slice(0, 2 ** 16) });
}

/** Resolves to the count once it has stopped rising. */
async function settled(count) {
  for (let last = -1; last !== count(); await sleep(200)) last = count();
  return count();
}

describe.each(transports)('over %s', (transport) => {
  test('no events are pulled for a client that does not read, and it misses none', async () => {
    const api = await serveNotes();
    const deaf = await DEAF[transport](api.url, HEAVY_FEED);
    await vi.waitFor(() => expect(api.seen.open).toBe(1), WAIT);
    await flood(api);
    // The system's own buffers take a few megabytes.
    expect(await settled(() => api.seen.pulled)).toBeLessThan(COMMITS / 2);
    expect(await api.subscribe(transport, COUNT).data()).toEqual(counted(COMMITS));

    let events = 0;
    await deaf.read((text) => {
      events += transport === 'ws' ? 1 : text.split('{"kind"').length - 1;
    });
    await vi.waitFor(() => expect(events).toBe(COMMITS), WAIT);
  });

  test('a client that stalls is dropped, and an idle one is kept', async () => {
    const api = await serveNotes({ limits: { stallSeconds: 1 } });
    const idle = api.subscribe(transport, 'subscription { note(id: -1) { id } }');
    expect(await idle.data()).toEqual({ note: null });
    await DEAF[transport](api.url, HEAVY_FEED);
    await vi.waitFor(() => expect(api.seen.open).toBe(2), WAIT);
    if (transport === 'sse') await flood(api);
    await vi.waitFor(() => expect(api.seen.open).toBe(1), WAIT);
    await api.data(create(-1));
    // Had it reconnected, it would have got the first result again.
    expect(await idle.data()).toEqual({ note: { id: -1 } });
  });

  test('a client that vanishes is released', async () => {
    const api = await serveNotes();
    const deaf = await DEAF[transport](api.url, FEED);
    await vi.waitFor(() => expect(api.seen.open).toBe(1), WAIT);
    deaf.vanish();
    await vi.waitFor(() => expect(api.seen.open).toBe(0), WAIT);
    expect(api.logged).toEqual([]);
  });

  test('a client that vanishes before its subscription starts is released', async () => {
    const steps = new EventEmitter();
    const useHold = {
      async onSubscribe({ context }) {
        steps.emit('begun');
        await new Promise((resolve) => context.req.socket.once('close', () => setTimeout(resolve, 20)));
        return { onSubscribeResult: () => ({ onEnd: () => void steps.emit('released') }) };
      },
    };
    const api = await serveNotes({ plugins: [useHold] });
    const [deaf] = await Promise.all([DEAF[transport](api.url, COUNT), once(steps, 'begun')]);
    deaf.vanish();
    await once(steps, 'released');
    await vi.waitFor(() => expect(api.seen.open).toBe(0), WAIT);
  });
});

test('a WebSocket that sends without reading is itself no longer read', async () => {
  let executed = 0;
  const api = await serveNotes({ plugins: [{ onExecute: () => void executed++ }] });
  await api.db.collection('notes').add({ id: 1, text: MEGABYTE });
  const { socket, read } = await DEAF.ws(api.url, COUNT);
  const payload = { query: '{ note(id: 1) { text } }'.padEnd(2 ** 16) };
  for (let n = 0; n < COMMITS; n++) socket.send(JSON.stringify({ type: 'subscribe', id: `q${n}`, payload }));
  expect(await settled(() => executed)).toBeLessThan(COMMITS);
  read(() => {});
  await vi.waitFor(() => expect(executed).toBe(COMMITS), WAIT);
});
