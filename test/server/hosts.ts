import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import fastify from 'fastify';
import { onTestFinished } from 'vitest';

export const PATH = '/v1/data';

async function listen(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}${PATH}`;
}

export async function inFastify(handler) {
  const app = fastify({ forceCloseConnections: true });
  onTestFinished(() => app.close());
  app.addHook('onRequest', async (request, reply) => {
    request.user = 'ann';
    reply.header('x-host', 'kept');
  });
  app.all(PATH, handler);
  return (await app.listen({ port: 0, host: '127.0.0.1' })) + PATH;
}

function signIn(request, response, next) {
  request.user = 'ann';
  response.setHeader('x-host', 'kept');
  next();
}

const inExpress =
  (...parsers) =>
  (handler) =>
    listen(
      express()
        .use(signIn, ...parsers)
        .use(PATH, handler),
    );

/** Each mounts a handler behind a middleware that sets `user` and a header, and gives its URL. */
export const HOSTS = {
  'node:http': (handler) => listen((request, response) => signIn(request, response, () => handler(request, response))),
  Express: inExpress(),
  'Express after json and urlencoded': inExpress(express.json(), express.urlencoded()),
  'Express after raw': inExpress(express.raw({ type: '*/*' })),
  Fastify: inFastify,
};
