import { createServer } from 'node:http';
import { collection, defineSchema, f, open } from 'canopyql';
import express from 'express';
import fastify from 'fastify';
import type { Plugin } from 'graphql-yoga';
import { createHandler } from '../../../src/server/index.js';

declare module 'canopyql' {
  interface ContextAdditions {
    readonly tenant: string;
  }
}

const airports = collection('Airport', { key: 'iata', fields: { iata: f.string() } });
const flights = collection('Flight', { fields: { date: f.dateTime(), delay: f.int() } });

const schema = defineSchema({
  collections: { airports, flights },
  extend(builder, types) {
    builder.objectField(types.flights, 'late', (t) => t.boolean({ resolve: (flight) => flight.delay > 15 }));
    builder.queryFields((t) => ({
      first: t.field({ type: types.flights, resolve: (_root, _args, { tx }) => tx.collection('flights').get(1) }),
      tenant: t.string({ resolve: (_root, _args, ctx) => ctx.request?.headers.get('tenant') ?? ctx.tenant }),
      next: t.field({
        type: 'DateTime',
        args: { at: t.arg({ type: 'DateTime', required: true }), by: t.arg({ type: 'BigInt', required: true }) },
        resolve: (_root, { at, by }) => new Date(at.getTime() + Number(by * 2n)),
      }),
    }));

    // @ts-expect-error No such collection.
    types.flight;
    // @ts-expect-error No such field.
    builder.objectField(types.flights, 'a', (t) => t.int({ resolve: (flight) => flight.dealy }));
    builder.queryFields((t) => ({
      // @ts-expect-error A document of another collection.
      b: t.field({ type: types.flights, resolve: (_root, _args, { tx }) => tx.collection('airports').get('SFO') }),
      // @ts-expect-error No such collection.
      c: t.boolean({ resolve: (_root, _args, { tx }) => Boolean(tx.collection('gates')) }),
      // @ts-expect-error A key of the wrong type.
      d: t.field({ type: types.flights, resolve: (_root, _args, { tx }) => tx.collection('flights').get('1') }),
      // @ts-expect-error A DateTime is a Date.
      e: t.field({ type: 'DateTime', resolve: () => 0 }),
      f: t.field({
        type: types.flights,
        nullable: false,
        // @ts-expect-error The document may be missing.
        resolve: (_r, _a, { tx }) => tx.collection('flights').get(1),
      }),
      // @ts-expect-error No plugin declares it.
      g: t.string({ resolve: (_root, _args, ctx) => ctx.user }),
    }));
  },
});

const handler = createHandler(await open(schema, { data: ':memory:' }), {
  plugins: [{ onExecute: ({ args }) => void args.operationName } satisfies Plugin],
});
createServer(handler);
express().use('/api', handler);
fastify().all('/api', handler);
