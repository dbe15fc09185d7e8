/**
 * A field of `Query` as a live query. Equal subscriptions share one run, yet a custom resolver may read anything that
 * a plugin or the request put in its caller's context, and nothing says beforehand whether it will.
 *
 * Invariant: a shared run holds no caller's context. It has `tx` and a copy of the claims, which are part of what makes
 * subscriptions equal. If a resolver looks for anything else, that result is thrown away, and each subscriber goes on
 * with a run of its own, in its own context.
 */
import type { ExecutionResult, GraphQLError } from 'graphql';
import type { Host } from '../../database/handles/transaction.js';
import { LiveQuery } from '../../database/live/live-query.js';
import { CanopyError, hasCode } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { fromUtf8 } from '../../keys/bytes.js';
import { EVERYTHING } from '../../keys/range.js';
import type { Source } from '../../transaction/source.js';
import { Context } from '../context.js';
import { rootCause } from '../errors.js';
import { report } from '../execute.js';
import { Operation } from '../operation.js';
import type { Producer } from './events.js';
import { claimsOf, Registry, sharingKey } from './sharing.js';

interface Outcome {
  /** JSON. Each subscriber parses a copy, so a plugin that edits one caller's event does not edit another's. */
  readonly data: string;
  readonly errors: readonly GraphQLError[] | undefined;
  /** Those of `errors` that the arguments are to blame for, or that refuse the caller the whole field. */
  readonly refusals: readonly GraphQLError[];
  readonly digest: string;
}

/** What a shared run gives if it needed a caller's context. */
const PERSONAL: Outcome = { data: 'null', errors: undefined, refusals: [], digest: '' };

/** The limits that an argument breaks by itself, whatever the data. */
const ARGUMENT_LIMITS: readonly unknown[] = ['pageSize', 'depth', 'conditions', 'keyBytes'];

const sharedRuns = new Registry<LiveQuery<Outcome>>();

/** Waits for the first result, since only a run checks the arguments. If they are wrong, it gives the refusal. */
export async function openLive(host: Host, operation: Operation, logger: Logger): Promise<Producer | ExecutionResult> {
  // Wrong variables are refused here, so every run has `data`.
  void operation.variables;
  let results = (sharedRun(host, operation, logger) ?? ownRun(host, operation, logger)).subscribe();
  let stopped = false;
  let latest: Outcome | undefined;

  async function advance(): Promise<ExecutionResult | undefined> {
    for (;;) {
      const { done, value: result } = await results.next();
      if (done || stopped) return undefined;
      const { value: outcome, snapshot } = result;
      if (outcome === PERSONAL) {
        void results.return?.();
        results = ownRun(host, operation, logger).subscribe();
      } else if (outcome.digest !== latest?.digest) {
        latest = outcome;
        const { errors, data } = outcome;
        return { ...(errors && { errors: [...errors] }), data: JSON.parse(data), extensions: { snapshot } };
      }
    }
  }

  async function stop(): Promise<void> {
    stopped = true;
    await results.return?.();
  }

  let first = await advance().catch(async (error: unknown) => {
    await stop();
    throw error;
  });
  if (latest?.refusals.length) {
    const errors = [...latest.refusals];
    await stop();
    return { errors };
  }
  return {
    async pull() {
      const held = first;
      first = undefined;
      return held ?? advance();
    },
    stop,
  };
}

function ownRun(host: Host, operation: Operation, logger: Logger): LiveQuery<Outcome> {
  const run = async (source: Source): Promise<Outcome> => {
    const context = new Context(host, operation.request.contextValue, source);
    return (await print(operation, context)) ?? outcomeOf(await operation.run(context), logger);
  };
  return new LiveQuery(host.store, run, { digest: digestOf });
}

function sharedRun(host: Host, operation: Operation, logger: Logger): LiveQuery<Outcome> | undefined {
  const key = sharingKey(operation);
  if (key === undefined) return undefined;
  const runs = sharedRuns.of(host.store, operation.request.schema);
  const existing = runs.get(key);
  if (existing) return existing;

  const anonymous = new Operation({ ...operation.request, contextValue: undefined }, host.store.limits);
  const run = confinedRun(host, anonymous, structuredClone(claimsOf(operation)), logger);
  const onIdle = (): void => {
    if (runs.get(key) === query) runs.delete(key);
  };
  const query: LiveQuery<Outcome> = new LiveQuery(host.store, run, { digest: digestOf, onIdle });
  runs.set(key, query);
  return query;
}

function confinedRun(host: Host, operation: Operation, auth: unknown, logger: Logger) {
  return async (source: Source): Promise<Outcome> => {
    let personal = false;
    const context = new Context(host, { auth }, source);
    const printed = await print(operation, context);
    if (printed) return printed;
    context.confine(() => {
      personal = true;
      throw new Error("This run is shared. The resolver will be called again with its caller's context.");
    });
    const result = await operation.run(context);
    return personal ? PERSONAL : outcomeOf(result, logger);
  };
}

/** The start of every run. Undefined if the standard executor must do the rest. */
async function print(operation: Operation, context: Context): Promise<Outcome | undefined> {
  if (operation.find('_snapshot')) {
    // It reads no document, but a write to any of them changes it.
    await context.source.read(async (view) => {
      for (const each of context.store.schema.collections.values()) view.reads?.addDocuments(each, EVERYTHING);
    });
  }
  const text = await operation.print(context);
  if (text === undefined) return undefined;
  const data = fromUtf8(text);
  return { data, errors: undefined, refusals: [], digest: data };
}

function outcomeOf(result: ExecutionResult, logger: Logger): Outcome {
  const { errors } = report(result, logger);
  const data = JSON.stringify(result.data ?? null);
  const refusals =
    errors?.filter((_error, i) => blamesArguments(result.errors?.[i]) || deniesField(result.errors?.[i])) ?? [];
  // Fields fail in the order in which their reads end, which is no part of the result.
  const digest = errors
    ? data +
      errors
        .map((error) => JSON.stringify(error))
        .sort()
        .join()
    : data;
  return { data, errors, refusals, digest };
}

function digestOf({ digest }: Outcome): string {
  return digest;
}

function deniesField(error: GraphQLError | undefined): boolean {
  const cause = rootCause(error);
  return error?.path?.length === 1 && (hasCode(cause, 'UNAUTHENTICATED') || hasCode(cause, 'FORBIDDEN'));
}

function blamesArguments(error: GraphQLError | undefined): boolean {
  const cause = rootCause(error);
  const hasArguments = error?.nodes?.some((node) => 'arguments' in node && node.arguments?.length);
  if (!hasArguments || !(cause instanceof CanopyError)) return false;
  return cause.code === 'BAD_USER_INPUT' || ARGUMENT_LIMITS.includes(cause.details.limit);
}
