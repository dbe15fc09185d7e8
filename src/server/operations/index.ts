/** What the operator of a server sees: its health, its metrics and its slow operations. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ExecutionResult } from 'graphql';
import type { Host } from '../../database/handles/transaction.js';
import { badInput } from '../../errors/canopy-error.js';
import type { Logger } from '../../errors/logger.js';
import { show } from '../../errors/phrases.js';
import { MOST_MS } from '../../transaction/time.js';
import type { Trace } from '../../transaction/trace.js';
import { healthCheck } from './health.js';
import { type Fields, StructuredLogger, warnWith } from './log.js';
import { Metrics } from './metrics.js';
import { DURATIONS, type OperationsOptions } from './options.js';

export type { OperationsOptions };

export interface Operations {
  readonly logger: Logger;
  /** Answers a GET or HEAD of a path that ends in `/health` or `/metrics`. False if the request is for neither. */
  route(request: IncomingMessage, response: ServerResponse): boolean;
  /** Call once for each operation, when it has its result. */
  observe(trace: Trace, result: ExecutionResult, milliseconds: number): void;
}

const ROUTE = /^[^?]*\/(health|metrics)(?:\?|$)/;
/** The client chooses the name of an operation. */
const LONGEST_NAME = 100;

export function operationsOf(host: Host, options: OperationsOptions = {}): Operations {
  const { logger = console, metrics: hasMetrics = true } = options;
  if (typeof hasMetrics !== 'boolean') throw badInput(`metrics: ${show(hasMetrics)} is not true or false.`);
  const slowMs = duration(options, 'slowMs');
  const health = healthCheck(host.store, logger, duration(options, 'healthTimeoutMs'));
  const metrics = new Metrics(host.store);
  const verbose = logger instanceof StructuredLogger && logger.logs('info') ? logger : undefined;

  async function answer(route: string, response: ServerResponse): Promise<void> {
    if (route === 'health') {
      const found = await health();
      return send(response, found.status === 'ok' ? 200 : 503, 'application/json', JSON.stringify(found));
    }
    const { type, text } = await metrics.scrape();
    send(response, 200, type, text);
  }

  return {
    logger,
    route({ method, url = '' }, response) {
      const route = method === 'GET' || method === 'HEAD' ? ROUTE.exec(url)?.[1] : undefined;
      if (route === undefined || (route === 'metrics' && !hasMetrics)) return false;
      answer(route, response).catch((error) => {
        logger.error(`canopyql: unexpected error at /${route}:`, error);
        if (!response.headersSent) send(response, 500, 'text/plain', 'Unexpected error.');
      });
      return true;
    },
    observe(trace, result, milliseconds) {
      metrics.add(trace, result, milliseconds);
      if (milliseconds >= slowMs) warnWith(logger, 'slow operation', fieldsOf(trace, milliseconds));
      else verbose?.info('operation', fieldsOf(trace, milliseconds));
    },
  };
}

/** It takes nothing from the result, whose messages quote the client's values. */
function fieldsOf(trace: Trace, milliseconds: number): Fields {
  const costliest = trace.costliest();
  return {
    kind: trace.kind,
    name: trace.name?.slice(0, LONGEST_NAME),
    ms: Math.round(milliseconds),
    examined: trace.examined,
    attempts: trace.attempts > 1 ? trace.attempts : undefined,
    collection: costliest?.collection,
    strategy: costliest?.strategy,
    index: costliest?.index ?? undefined,
    advice: costliest?.advice().trim() || undefined,
  };
}

function duration(options: OperationsOptions, name: keyof typeof DURATIONS): number {
  const { least, standard } = DURATIONS[name];
  const value = options[name] ?? standard;
  if (Number.isInteger(value) && value >= least && value <= MOST_MS) return value;
  throw badInput(`${name}: ${show(value)} is not a whole number of milliseconds from ${least} to ${MOST_MS}.`);
}

function send(response: ServerResponse, status: number, type: string, body: string): void {
  const length = Buffer.byteLength(body);
  response.writeHead(status, { 'content-type': type, 'content-length': length, 'cache-control': 'no-store' }).end(body);
}
