import { Client, fetchExchange } from '@urql/core';
import { cacheExchange } from '@urql/exchange-graphcache';
import { relayPagination } from '@urql/exchange-graphcache/extras';

/** Documents have an `_id`. Connections, edges and aggregates have none, and null tells Graphcache that this is meant. */
const keys = new Proxy({}, { get: () => (data) => data._id ?? null });

/** `fetchSubscriptions` sends subscriptions as server-sent events, which needs no other package. */
export function createClient(url) {
  const cache = cacheExchange({ keys, resolvers: { Query: { flights: relayPagination() } } });
  return new Client({ url, exchanges: [cache, fetchExchange], fetchSubscriptions: true });
}
