import { expect, onTestFinished } from 'vitest';
import { type Database, hostOf } from '../../../src/database/database.js';
import { parseDocument, validateDocument } from '../../../src/graphql/document.js';
import { buildGraphQLSchema } from '../../../src/graphql/schema.js';
import { subscribeOperation } from '../../../src/graphql/subscribe.js';
import type { Answer } from '../../support/graphql.js';

interface Options {
  readonly variables?: Record<string, unknown>;
  readonly context?: object;
}

interface Target {
  readonly db: Database;
}

export interface Stream {
  /** The next event as a client would see it, or undefined at the end. */
  next(): Promise<Answer | undefined>;
  /** The data of the next event, which must have no errors. */
  data(): Promise<Answer['data']>;
  close(): Promise<unknown>;
}

function start({ db }: Target, query: string, { variables, context }: Options) {
  const host = hostOf(db);
  const schema = buildGraphQLSchema(host.store.schema);
  const document = parseDocument(query, host.store.limits);
  expect(validateDocument(schema, document, host.store.limits)).toEqual([]);
  const logger = { warn() {}, error() {} };
  return subscribeOperation(
    host,
    { schema, document, variableValues: variables, contextValue: context, unwatched: true },
    logger,
  );
}

/** A subscription that must start. It lasts as long as the test. */
export async function subscribe(target: Target, query: string, options: Options = {}): Promise<Stream> {
  const events = await start(target, query, options);
  if (!(Symbol.asyncIterator in events)) return expect.unreachable(`Refused: ${JSON.stringify(events)}`);
  const close = async () => events.return?.();
  onTestFinished(async () => void (await close()));
  const next = async (): Promise<Answer | undefined> => {
    const { done, value } = await events.next();
    return done ? undefined : JSON.parse(JSON.stringify(value));
  };
  return {
    next,
    close,
    async data() {
      const event = await next();
      expect(event?.errors).toBeUndefined();
      return event?.data;
    },
  };
}

/** The code and message of a subscription that must not start. */
export async function refusal(target: Target, query: string, options: Options = {}): Promise<string> {
  const result = await start(target, query, options);
  if (Symbol.asyncIterator in result) return expect.unreachable(`It started: ${query}`);
  expect(result).not.toHaveProperty('data');
  return `${result.errors?.[0]?.extensions.code}: ${result.errors?.[0]?.message}`;
}
