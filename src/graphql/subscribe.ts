/** Starts one subscription against a store: a change feed, or any other field as a live query. */
import { type ExecutionResult, type GraphQLField, OperationTypeNode } from 'graphql';
import type { Host } from '../database/handles/transaction.js';
import type { Logger } from '../errors/logger.js';
import type { Store } from '../transaction/store.js';
import { executeOperation, failure } from './execute.js';
import { Operation, type Request } from './operation.js';
import { openFeed } from './subscriptions/change-feed.js';
import { Events, type Producer } from './subscriptions/events.js';
import { openLive } from './subscriptions/live-field.js';
import { FEED } from './types/subscriptions.js';

/**
 * Never rejects, and neither does `next()`. A single result is a refusal, or the response to a query or a mutation.
 * An event without `data` holds the error that ends the subscription.
 */
export async function subscribeOperation(
  host: Host,
  request: Request,
  logger: Logger,
): Promise<AsyncIterableIterator<ExecutionResult> | ExecutionResult> {
  try {
    const operation = new Operation(request, host.store.limits);
    if (operation.node.operation !== OperationTypeNode.SUBSCRIPTION) return executeOperation(host, request, logger);
    const [[node] = []] = operation.fields.values();
    const field: GraphQLField<unknown, unknown> | undefined =
      node && request.schema.getSubscriptionType()?.getFields()[node.name.value];
    const feed = node && field?.extensions[FEED] ? { field, node } : undefined;
    const opened = await counted(host.store, () =>
      feed ? openFeed(host, operation, feed, logger) : openLive(host, operation, logger),
    );
    return 'pull' in opened ? new Events(opened, logger) : opened;
  } catch (error) {
    return failure(error, false, logger);
  }
}

/** A subscription counts from before its first run until it stops, or is refused. */
async function counted(
  { subscriptions }: Store,
  open: () => Promise<Producer | ExecutionResult>,
): Promise<Producer | ExecutionResult> {
  subscriptions.enter();
  let opened: Producer | ExecutionResult | undefined;
  try {
    opened = await open();
  } finally {
    if (!opened || !('pull' in opened)) subscriptions.leave();
  }
  if (!('pull' in opened)) return opened;
  const producer = opened;
  return {
    pull: () => producer.pull(),
    stop() {
      subscriptions.leave();
      return producer.stop();
    },
  };
}
