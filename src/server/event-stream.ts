/**
 * Subscriptions as server-sent events. Yoga writes them, pings, and pulls an event only while its buffers have room.
 * But it never gives up on a client, and does not release a subscription whose client left before the first byte.
 */
import type { ServerResponse } from 'node:http';
import { isAsyncIterable, type Plugin } from 'graphql-yoga';
import { badInput } from '../errors/canopy-error.js';
import type { Logger } from '../errors/logger.js';
import type { ServerContext } from './mount.js';
import { refusal } from './statuses.js';
import type { Stream, Streams } from './streams.js';

const NOT_ACCEPTED = 'A subscription is a stream. Send "Accept: text/event-stream", or use a WebSocket.';

export function useEventStreams(streams: Streams, logger: Logger): Plugin<object, ServerContext> {
  async function release(events: AsyncIterable<unknown>): Promise<void> {
    try {
      await events[Symbol.asyncIterator]().return?.();
    } catch (error) {
      logger.error('canopyql: unexpected error at the end of a subscription:', error);
    }
  }

  return {
    onResultProcess({ result, resultProcessor, setResult, serverContext: { res } }) {
      if (!res || !isAsyncIterable(result)) return;
      if (!resultProcessor) setResult({ errors: [refusal(badInput(NOT_ACCEPTED), 406)] });
      if (!resultProcessor || res.destroyed) return void release(result);
      // Otherwise nginx would hold events back until its buffer was full.
      res.setHeader('x-accel-buffering', 'no');
      res.once('close', () => release(result));
      streams.add(res, streamOf(res));
    },
  };
}

function streamOf(response: ServerResponse): Stream {
  let blocked = false;
  response.on('drain', () => {
    blocked = false;
  });
  // A client takes a `complete` event for the end of its subscription, and a broken connection for a reason to retry.
  const destroy = (): void => void response.destroy();
  return {
    probe() {
      const stalled = blocked;
      blocked = response.writableNeedDrain;
      return !stalled;
    },
    end: destroy,
    destroy,
  };
}
