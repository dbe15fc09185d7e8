/** Apollo Client and urql behind one interface, so that each behaviour is stated once. */
import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { relayStylePagination } from '@apollo/client/utilities';
import { Client, fetchExchange, subscriptionExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { relayPagination } from '@urql/exchange-graphcache/extras';
import type { DocumentNode } from 'graphql';
import { createClient } from 'graphql-ws';
import { onTestFinished, vi } from 'vitest';
import WebSocket from 'ws';
import type { Answer } from '../support/graphql.js';

// Node 20 has no WebSocket, and Apollo's link reads the global one even if graphql-ws is given another.
vi.stubGlobal('WebSocket', WebSocket);

type Data = Answer['data'];
type Variables = Record<string, unknown>;

export interface Driver {
  /** Asks the server, and gives what the cache makes of the answer. */
  query(query: DocumentNode, variables?: Variables): Promise<Data>;
  /** Sends no request. */
  cached(query: DocumentNode, variables?: Variables): Data;
  /** Rejects with the client's own error. */
  mutate(mutation: DocumentNode, variables?: Variables): Promise<Data>;
  /** `end` gets the client's own error, if there is one. */
  subscribe(
    query: DocumentNode,
    variables: Variables,
    next: (data: Data) => void,
    end: (error?: unknown) => void,
  ): () => void;
}

/** Without `paging`, a cache has no set-up at all. */
interface Options {
  readonly paging?: boolean;
  readonly retryAttempts?: number;
}

function socketTo(url: string, retryAttempts = 0) {
  const socket = createClient({
    url: url.replace('http', 'ws'),
    retryAttempts,
    shouldRetry: () => true,
    retryWait: () => new Promise((resolve) => setTimeout(resolve, 20)),
  });
  onTestFinished(() => socket.terminate());
  return socket;
}

export function apollo(url: string, { paging, retryAttempts }: Options = {}): Driver {
  const books = relayStylePagination(['where', 'orderBy', 'min', 'max', 'offset']);
  const client = new ApolloClient({
    cache: new InMemoryCache(paging ? { typePolicies: { Query: { fields: { books } } } } : {}),
    link: ApolloLink.split(
      ({ operationType }) => operationType === 'subscription',
      new GraphQLWsLink(socketTo(url, retryAttempts)),
      new HttpLink({ uri: url }),
    ),
  });
  return {
    async query(query, variables) {
      await client.query({ query, variables, fetchPolicy: 'network-only' });
      return client.readQuery({ query, variables });
    },
    cached: (query, variables) => client.readQuery({ query, variables }),
    mutate: async (mutation, variables) => (await client.mutate({ mutation, variables })).data,
    subscribe(query, variables, next, end) {
      const subscription = client.subscribe({ query, variables }).subscribe({
        next: ({ data, error }) => (error ? end(error) : next(data)),
        complete: end,
      });
      return () => subscription.unsubscribe();
    },
  };
}

export function urql(url: string, { paging, retryAttempts, sse }: Options & { readonly sse?: boolean } = {}): Driver {
  const socket = socketTo(url, retryAttempts);
  const overSocket = subscriptionExchange({
    forwardSubscription: (request) => ({
      subscribe: (sink) => ({ unsubscribe: socket.subscribe({ ...request, query: request.query ?? '' }, sink) }),
    }),
  });
  const cache = cacheExchange({
    resolvers: paging ? { Query: { books: relayPagination() } } : {},
    logger: () => {}, // Without `keys`, Graphcache warns of each type that has no identity.
  });
  const client = new Client({ url, fetchSubscriptions: sse, exchanges: [cache, fetchExchange, overSocket] });
  const dataOf = ({ data, error }: { data?: Data; error?: Error }): Data => (error ? Promise.reject(error) : data);
  return {
    query: (query, variables) => client.query(query, variables, { requestPolicy: 'network-only' }).then(dataOf),
    cached: (query, variables) => client.readQuery(query, variables, { requestPolicy: 'cache-only' })?.data,
    mutate: (mutation, variables) => client.mutation(mutation, variables).then(dataOf),
    subscribe: (query, variables, next, end) =>
      client.subscription(query, variables).subscribe(({ data, error, hasNext }) => {
        if (error || !hasNext) end(error);
        else next(data);
      }).unsubscribe,
  };
}

export const clients = [
  ['Apollo', apollo],
  ['urql', urql],
] as const;

export const subscribers = [
  ['Apollo over WebSocket', apollo],
  ['urql over WebSocket', urql],
  ['urql over server-sent events', (url: string) => urql(url, { sse: true })],
] as const;
