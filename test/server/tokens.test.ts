import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { CanopyError, collection, defineSchema, f } from '../../src/index.js';
import type { ServeOptions } from '../../src/server/index.js';
import { clientOf, connect, serveApi, subscribe, transports } from '../support/graphql.js';

const SECRET = 'a secret of more than thirty-two bytes';
const CHECKS = { jwtIssuer: 'issuer', jwtAudience: 'notes' };
const ANN = { sub: 'ann', iss: 'issuer', aud: 'notes' };
const QUERY = '{ notes { nodes { text } } }';
const ANNS = { notes: { nodes: [{ text: 'of ann' }] } };
const [ours, theirs] = await Promise.all([generateKeyPair('ES256'), generateKeyPair('ES256')]);

const notes = collection('Note', {
  fields: { owner: f.string(), text: f.string() },
  access: { read: (auth) => auth && { owner: { eq: auth.sub } } },
});

async function serveNotes(options: ServeOptions) {
  const api = await serveApi('memory', defineSchema({ collections: { notes } }), options);
  for (const owner of ['ann', 'bob']) await api.db.collection('notes').add({ owner, text: `of ${owner}` });
  return api;
}

async function keyServer(state = { up: true, pair: ours, fetches: 0 }): Promise<string> {
  const server = createServer(async (_request, response) => {
    state.fetches++;
    if (state.up) response.end(JSON.stringify({ keys: [await exportJWK(state.pair.publicKey)] }));
    else response.destroy();
  });
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/keys`;
}

/** From here on, `Date` moves only by `vi.advanceTimersByTime`. */
function stopClock(): void {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => void vi.useRealTimers());
}

const bySecret = (claims: JWTPayload, secret = SECRET) =>
  new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(secret));
const byKey = (claims: JWTPayload, pair = ours) =>
  new SignJWT(claims).setProtectedHeader({ alg: 'ES256' }).sign(pair.privateKey);
const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

async function overHttp(url: string, headers: Record<string, string>) {
  const response = await fetch(`${url}?query=${encodeURIComponent(QUERY)}`, { headers });
  return { status: response.status, ...JSON.parse(await response.text()) };
}

/** The query's payload, or else how the socket was refused. */
function overSocket(url: string, payload: object, headers = {}): Promise<unknown> {
  const socket = new WebSocket(url, 'graphql-transport-ws', { headers });
  onTestFinished(() => socket.terminate());
  return new Promise((resolve) => {
    socket.on('open', () => socket.send(JSON.stringify({ type: 'connection_init', payload })));
    socket.on('error', ({ message }) => resolve(message)).on('close', (code, reason) => resolve(`${code} ${reason}`));
    socket.on('message', (data) => {
      const message = JSON.parse(String(data));
      if (message.type !== 'connection_ack') resolve(message.payload);
      else socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query: QUERY } }));
    });
  });
}

describe.each([
  { kind: 'secret', sign: bySecret, forge: () => bySecret(ANN, `not ${SECRET}`), other: byKey },
  { kind: 'key set', sign: byKey, forge: () => byKey(ANN, theirs), other: bySecret },
])('with a $kind', ({ kind, sign, forge, other }) => {
  const start = async () =>
    serveNotes({ ...CHECKS, ...(kind === 'secret' ? { jwtSecret: SECRET } : { jwksUrl: await keyServer() }) });

  test('a good token reads its own documents, wherever it is sent', async () => {
    const { url } = await start();
    const token = await sign(ANN);
    const headers = bearer(token);
    expect(await clientOf(url, headers).data(QUERY)).toEqual(ANNS);
    expect(await overSocket(url, {}, headers)).toMatchObject({ data: ANNS });
    for (const params of [headers, { Authorization: headers.authorization }, { token }, { headers }]) {
      expect(await overSocket(url, params)).toMatchObject({ data: ANNS });
    }
  });

  test('a bad token gets nothing, and is neither quoted nor logged', async () => {
    const { url, logged } = await start();
    const wrongClaims = [{ exp: 1 }, { nbf: 2 ** 40 }, { iss: 'other' }, { aud: 'other' }, { aud: undefined }];
    const signed = await Promise.all([forge(), other(ANN), ...wrongClaims.map((wrong) => sign({ ...ANN, ...wrong }))]);
    for (const token of [...signed, new UnsecuredJWT(ANN).encode(), 'x.y.z']) {
      const answer = await overHttp(url, bearer(token));
      const refusal = { message: expect.not.stringContaining(token), extensions: { code: 'UNAUTHENTICATED' } };
      expect(answer).toEqual({ status: 401, errors: [refusal] });
      expect(await overSocket(url, {}, bearer(token))).toMatch(/401$/);
      expect(await overSocket(url, { token })).toMatch(/^4403 UNAUTHENTICATED/);
    }
    expect(logged).toEqual([]);
  });

  test('no token, or one without the claim that the rule uses, gets nothing', async () => {
    const { url } = await start();
    const cases = { UNAUTHENTICATED: {}, FORBIDDEN: bearer(await sign({ ...ANN, sub: undefined })) };
    for (const [code, headers] of Object.entries(cases)) {
      for (const answer of [await overHttp(url, headers), await overSocket(url, headers)]) {
        expect(JSON.stringify(answer)).toContain(`"code":"${code}"`);
        expect(JSON.stringify(answer)).not.toMatch(/of (ann|bob)/);
      }
    }
  });
});

test('a key set that cannot be fetched is UNAVAILABLE until it can, and is asked once a second', async () => {
  stopClock();
  const state = { up: false, pair: ours, fetches: 0 };
  const { url } = await serveNotes({ ...CHECKS, jwksUrl: await keyServer(state) });
  const headers = bearer(await byKey(ANN));
  expect(await overHttp(url, headers)).toMatchObject({
    status: 503,
    errors: [{ extensions: { code: 'UNAVAILABLE' } }],
  });
  expect(await overSocket(url, headers)).toMatch(/^1013 UNAVAILABLE/);
  expect(state.fetches).toBe(1);
  state.up = true;
  vi.advanceTimersByTime(1_000);
  expect(await overHttp(url, headers)).toMatchObject({ data: ANNS });
});

test('a new key that has no id is found, with at most one fetch in 30 seconds', async () => {
  stopClock();
  const state = { up: true, pair: ours, fetches: 0 };
  const { url } = await serveNotes({ ...CHECKS, jwksUrl: await keyServer(state) });
  expect(await overHttp(url, bearer(await byKey(ANN)))).toMatchObject({ data: ANNS });
  state.pair = theirs;
  const renewed = bearer(await byKey(ANN, theirs));
  expect(await overHttp(url, renewed)).toMatchObject({ status: 401 });
  vi.advanceTimersByTime(30_000);
  expect(await overHttp(url, renewed)).toMatchObject({ data: ANNS });
  expect(await overHttp(url, bearer(await byKey({ ...ANN, jti: 'withdrawn' })))).toMatchObject({ status: 401 });
  expect(state.fetches).toBe(2);
});

test("an issuer's clock may be five seconds ahead, but a token never outlives exp", async () => {
  stopClock();
  const { url } = await serveNotes({ jwtSecret: SECRET });
  const now = Math.floor(Date.now() / 1_000);
  const answer = async (times: JWTPayload) => overHttp(url, bearer(await bySecret({ ...ANN, ...times })));
  expect(await answer({ nbf: now + 5 })).toMatchObject({ data: ANNS });
  expect(await answer({ nbf: now + 6 })).toMatchObject({ errors: [{ message: expect.stringContaining('clock') }] });
  expect(await answer({ exp: now })).toMatchObject({ status: 401 });
});

test('the challenge blames a token only if one was sent', async () => {
  const { url } = await serveNotes({ jwtSecret: SECRET });
  const challenge = async (authorization: string) =>
    (await fetch(url, { headers: { authorization } })).headers.get('www-authenticate');
  expect([await challenge('Bearer x.y.z'), await challenge('Basic YTpi')]).toEqual([
    'Bearer error="invalid_token"',
    'Bearer',
  ]);
});

test('subscriptions end with their token, which is then refused although it was verified before', async () => {
  const { url } = await serveNotes({ jwtSecret: SECRET });
  const headers = bearer(await bySecret({ ...ANN, exp: Math.ceil(Date.now() / 1_000) + 3 }));
  const lapsed = { errors: [{ extensions: { code: 'UNAUTHENTICATED' } }] };
  const watch = async (transport: (typeof transports)[number]): Promise<void> => {
    const client = connect(transport, url, headers);
    const live = subscribe(client, `subscription ${QUERY}`);
    expect(await live.data()).toEqual(ANNS);
    expect(await live.next()).toMatchObject(lapsed);
    if (transport === 'sse') expect(await live.next()).toBeUndefined();
  };
  await Promise.all(transports.map(watch));
  expect(await overHttp(url, headers)).toMatchObject({ status: 401, ...lapsed });
});

test('a host supplies the claims on both transports, and its failures let nobody in', async () => {
  const { url, logged } = await serveNotes({
    async auth({ headers: { authorization } }) {
      if (authorization === 'Bearer bug') throw new Error('private');
      if (authorization === 'Bearer stale') throw new CanopyError('UNAUTHENTICATED', 'Sign in again.');
      return authorization ? { sub: authorization.slice('Bearer '.length) } : null;
    },
  });
  expect(await overHttp(url, bearer('ann'))).toMatchObject({ data: ANNS });
  expect(await overSocket(url, { token: 'ann' })).toMatchObject({ data: ANNS });
  expect(await overHttp(url, bearer('stale'))).toMatchObject({ status: 401 });
  expect(await overHttp(url, bearer('bug'))).toMatchObject({ status: 500, errors: [{ message: 'Unexpected error.' }] });
  expect(await overSocket(url, { token: 'bug' })).toMatch(/^4500/);
  expect(logged).toHaveLength(2);
});

test('a short secret is warned of, and options that cannot work are refused, without quoting them', async () => {
  const { logged } = await serveNotes({ jwtSecret: 'hunter2' });
  expect(logged).toEqual([expect.stringMatching(/^(?!.*hunter2).*under 32 bytes/)]);
  for (const options of [
    { jwtSecret: '' },
    { jwtIssuer: 'hunter2' },
    { jwksUrl: 'hunter2' },
    { jwtSecret: '-----BEGIN PUBLIC KEY-----hunter2' },
    { jwtSecret: SECRET, auth: () => null },
  ]) {
    const refusal = { code: 'BAD_USER_INPUT', message: expect.not.stringContaining('hunter2') };
    await expect(serveNotes(options)).rejects.toMatchObject(refusal);
  }
});
