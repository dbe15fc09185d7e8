import { once } from 'node:events';
import { createServer } from 'node:http';
import { HOST } from '../config.js';

export const listen = (handler, port) => once(createServer(handler).listen(port, HOST), 'listening');

export async function serveYoga({ port, jit, ...options }) {
  const { createYoga } = await import('graphql-yoga');
  const plugins = jit ? [(await import('@envelop/graphql-jit')).useGraphQlJit()] : [];
  await listen(createYoga({ logging: false, graphiql: false, landingPage: false, plugins, ...options }), port);
}
