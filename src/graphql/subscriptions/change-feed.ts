/**
 * A change feed: the operation's selection, run once on each commit that has a matching change. The read rule's filter
 * is made once, on subscribing, and judges `before` and `after` each on its own snapshot.
 */
import { type FieldNode, type GraphQLField, getArgumentValues } from 'graphql';
import type { Host } from '../../database/handles/transaction.js';
import { changesOf } from '../../database/live/feed.js';
import { OUTAGE, unlessOutage } from '../../database/live/outage.js';
import { POLL_MS } from '../../database/live/tail.js';
import { hasCode, present } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { parseWhere } from '../../query/where.js';
import type { Source } from '../../transaction/source.js';
import type { Store } from '../../transaction/store.js';
import { sleep } from '../../transaction/time.js';
import { Context, rulesFor } from '../context.js';
import { rootCause } from '../errors.js';
import { report } from '../execute.js';
import type { Operation } from '../operation.js';
import { FEED } from '../types/subscriptions.js';
import type { Producer } from './events.js';

interface FeedField {
  readonly field: GraphQLField<unknown, unknown>;
  readonly node: FieldNode;
}

export async function openFeed(
  host: Host,
  operation: Operation,
  { field, node }: FeedField,
  logger: Logger,
): Promise<Producer> {
  const { store } = host;
  const collection = present(store.schema.collections.get(String(field.extensions[FEED])));
  const { where, since } = getArgumentValues(field, node, operation.variables);
  const { depth, conditions } = store.limits;
  const rules = rulesFor(operation.request.contextValue, store);
  const visible = rules?.readable(collection);
  const { filter } = parseWhere(collection, where, {
    form: 'wire',
    maxDepth: depth,
    maxConditions: conditions,
    reachable: rules && ((far) => rules.readable(far)),
  });
  const commits = await changesOf(store, collection, filter, typeof since === 'number' ? since : undefined, visible);
  let stopped = false;
  return {
    async pull() {
      const { done, value: commit } = await commits.next();
      if (done) return undefined;
      const { snapshot, changes } = commit;
      const run = (source: Source) => {
        const context = new Context(host, operation.request.contextValue, source);
        // A client cannot ask for smaller commits. So the changed documents are not counted, nor those they refer to.
        context.allow(2 * changes.length * collection.relations.size);
        return operation.run(context, commit);
      };
      const attempt = () => readOnDemand(store, snapshot, (source) => unlessOutage(store, source, run));
      let result = await attempt();
      while (result === OUTAGE) {
        await sleep(POLL_MS);
        if (stopped) return undefined;
        result = await attempt();
      }
      const expired = result.errors?.map(rootCause).find((cause) => hasCode(cause, 'SNAPSHOT_EXPIRED'));
      if (expired) throw expired;
      return { ...report(result, logger), extensions: { snapshot } };
    },
    async stop() {
      stopped = true;
      await commits.return?.();
    },
  };
}

/** `store.read`, which opens the snapshot only if `work` reads. An old one costs as much as the changes since it. */
async function readOnDemand<T>(store: Store, snapshot: number, work: (source: Source) => Promise<T>): Promise<T> {
  let opened: Promise<Source> | undefined;
  const open = (): Promise<Source> =>
    new Promise((resolve, reject) => {
      const lend = (source: Source): Promise<T> => {
        resolve(source);
        return result;
      };
      store.read(lend, snapshot).catch(reject);
    });
  const read: Source['read'] = async (look) => {
    opened ??= open();
    return (await opened).read(look);
  };
  const result: Promise<T> = work({ limits: store.limits, snapshot, read });
  return result;
}
