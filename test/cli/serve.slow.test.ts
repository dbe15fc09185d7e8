import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { canopyql, folderWith, NOTES_SCHEMA, startCanopyql } from '../support/cli.js';

const SECRET = 'a secret of more than thirty-two bytes';

test('SIGTERM lets a mutation in flight commit, and the process ends with 0', async () => {
  const folder = folderWith({ 'schema.ts': NOTES_SCHEMA });
  const server = startCanopyql(folder, ['serve', '--port', '0']);
  const url = await server.url();
  const sent = request(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', expect: '100-continue' },
  });
  await once(sent, 'continue');
  const ended = server.stop('SIGTERM');
  await vi.waitFor(() => expect(fetch(new URL('/health', url))).rejects.toThrow(), 4_000);
  sent.end(JSON.stringify({ query: 'mutation { createNote(input: { id: 1, text: "last" }) { id } }' }));
  const [response] = await once(sent, 'response');
  expect(await json(response)).toMatchObject({ data: { createNote: { id: 1 } } });
  expect(await ended).toMatchObject({ status: 0 });
  expect((await canopyql(folder, ['export', 'notes'])).stdout).toContain('"last"');
}, 60_000);

test('the security flags and their variables reach the server, and no output shows the secret', async () => {
  const folder = folderWith({ 'schema.ts': NOTES_SCHEMA });
  const env = { CANOPYQL_JWT_SECRET: SECRET, CANOPYQL_DATA: ':memory:' };
  const origins = ['https://a.example', 'https://b.example'];
  const server = startCanopyql(folder, ['serve', '--port', '0', ...origins.flatMap((one) => ['--cors', one])], env);
  const url = await server.url();
  for (const origin of origins) {
    const { status, headers } = await fetch(url, { headers: { origin, authorization: 'Bearer bad' } });
    expect([status, headers.get('access-control-allow-origin')]).toEqual([401, origin]);
  }
  const help = await canopyql(folder, ['serve', '--help'], env);
  const mistyped = await canopyql(folder, ['serve', `--jwt-secrt=${SECRET}`]);
  expect(help.stdout).toContain('CANOPYQL_JWT_SECRET');
  expect(mistyped.stderr).toContain("unknown option '--jwt-secrt'");
  expect(JSON.stringify([help, mistyped, await server.stop()])).not.toContain(SECRET);
}, 60_000);
