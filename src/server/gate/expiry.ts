/** Invariant: a subscription delivers no data after its caller's claims have lapsed, however quiet or slow it is. */
import type { ExecutionResult } from 'graphql';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import type { Logger } from '../../errors/logger.js';
import { Events } from '../../graphql/subscriptions/events.js';
import type { Claims } from '../../schema/access.js';
import { timerMs } from '../../transaction/time.js';
import type { ServerContext } from '../mount.js';
import { current, millisecondsLeft } from './claims.js';

export function useExpiry(logger: Logger): Plugin<ServerContext> {
  return {
    onSubscribe({ args: { contextValue } }) {
      const { auth } = contextValue;
      if (!Number.isFinite(millisecondsLeft(auth))) return undefined;
      return {
        onSubscribeResult({ result, setResult }) {
          if (isAsyncIterable(result)) setResult(untilLapsed(result[Symbol.asyncIterator](), auth, logger));
        },
      };
    },
  };
}

function untilLapsed(events: AsyncIterator<ExecutionResult>, auth: Claims | null, logger: Logger): Events {
  let timer: NodeJS.Timeout | undefined;
  let wake: (() => void) | undefined;
  const watch = (): void => {
    const left = millisecondsLeft(auth);
    if (left > 0) timer = setTimeout(watch, timerMs(left)).unref();
    else wake?.();
  };
  watch();
  return new Events(
    {
      async pull() {
        current(auth);
        // A race against one lasting promise would keep every event until the claims lapsed.
        const event = await new Promise<ExecutionResult | undefined>((resolve, reject) => {
          wake = () => resolve(undefined);
          events.next().then((step) => resolve(step.done ? undefined : step.value), reject);
        });
        current(auth);
        return event;
      },
      async stop() {
        clearTimeout(timer);
        await events.return?.();
      },
    },
    logger,
  );
}
