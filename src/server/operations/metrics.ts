/**
 * Counts in plain numbers, which cost a request almost nothing. prom-client is loaded by the first scrape, and writes
 * them out. Invariant: every label comes from a list in this file, so no client can add a series.
 */
import type { ExecutionResult } from 'graphql';
import type { ErrorCode } from '../../errors/canopy-error.js';
import type { Store } from '../../transaction/store.js';
import type { Trace } from '../../transaction/trace.js';

const BOUNDS_MS = [0.5, 1, 2.5, 5, 10, 25, 50, 100, 250, 500, 1_000, 2_500, 5_000, 10_000, Number.POSITIVE_INFINITY];
const DURATION = 'canopyql_operation_duration_seconds';

/** `invalid` is a request that was refused before its operation was known. */
type Kind = 'query' | 'mutation' | 'subscription' | 'invalid';
type CountedCode = ErrorCode | 'INTERNAL_SERVER_ERROR' | 'OTHER';

interface Sample {
  readonly value: number;
  readonly labels?: Readonly<Record<string, string | number>>;
  readonly metricName?: string;
}

class Latencies {
  readonly #buckets = BOUNDS_MS.map((bound) => ({ bound, count: 0 }));
  #totalMs = 0;

  add(milliseconds: number): void {
    this.#totalMs += milliseconds;
    const bucket = this.#buckets.find(({ bound }) => milliseconds <= bound);
    if (bucket) bucket.count++;
  }

  *samples(kind: string): Iterable<Sample> {
    let value = 0;
    for (const { bound, count } of this.#buckets) {
      value += count;
      const le = Number.isFinite(bound) ? bound / 1_000 : '+Inf';
      yield { metricName: `${DURATION}_bucket`, labels: { kind, le }, value };
    }
    yield { metricName: `${DURATION}_sum`, labels: { kind }, value: this.#totalMs / 1_000 };
    yield { metricName: `${DURATION}_count`, labels: { kind }, value };
  }
}

export class Metrics {
  readonly #store: Store;
  readonly #totals = { commits: 0, retries: 0, examined: 0 };
  readonly #latencies: Record<Kind, Latencies> = {
    query: new Latencies(),
    mutation: new Latencies(),
    subscription: new Latencies(),
    invalid: new Latencies(),
  };
  /** Each starts at zero, since Prometheus sees no increase in a series that starts at one. */
  readonly #errors: Record<CountedCode, number> = {
    BAD_USER_INPUT: 0,
    NOT_FOUND: 0,
    CONFLICT: 0,
    UNIQUE_VIOLATION: 0,
    REFERENCE_VIOLATION: 0,
    LIMIT_EXCEEDED: 0,
    SNAPSHOT_EXPIRED: 0,
    TRANSACTION_CLOSED: 0,
    SCHEMA_MISMATCH: 0,
    UNAUTHENTICATED: 0,
    FORBIDDEN: 0,
    UNAVAILABLE: 0,
    INTERNAL_SERVER_ERROR: 0,
    OTHER: 0,
  };

  constructor(store: Store) {
    this.#store = store;
  }

  add(trace: Trace, { errors }: ExecutionResult, milliseconds: number): void {
    this.#latencies[trace.kind ?? 'invalid'].add(milliseconds);
    this.#totals.examined += trace.examined;
    if (trace.committed) this.#totals.commits++;
    if (trace.attempts > 1) this.#totals.retries += trace.attempts - 1;
    if (!errors) return;
    for (const code of new Set(errors.map(({ extensions }) => this.#counted(extensions?.code)))) this.#errors[code]++;
  }

  async scrape(): Promise<{ type: string; text: string }> {
    const { AggregatorRegistry } = await import('prom-client');
    const registry = AggregatorRegistry.aggregate([this.#families()]);
    return { type: registry.contentType, text: await registry.metrics() };
  }

  /** A custom resolver may give an error any code at all. */
  #counted(code: unknown): CountedCode {
    return typeof code === 'string' && Object.hasOwn(this.#errors, code) ? (code as CountedCode) : 'OTHER';
  }

  #families(): object[] {
    const { commits, retries, examined } = this.#totals;
    const latencies = Object.entries(this.#latencies).flatMap(([kind, each]) => [...each.samples(kind)]);
    const errors = Object.entries(this.#errors).map(([code, value]) => ({ labels: { code }, value }));
    const { heapUsed, rss } = process.memoryUsage();
    return [
      family('histogram', DURATION, 'Time to run an operation.', latencies),
      family('counter', 'canopyql_errors_total', 'Operations that answered with an error of this code.', errors),
      family('counter', 'canopyql_commits_total', 'Operations that committed.', commits),
      family('counter', 'canopyql_retries_total', 'Times that a mutation lost a race and ran again.', retries),
      family('counter', 'canopyql_conflicts_total', 'Operations that answered CONFLICT.', this.#errors.CONFLICT),
      family('counter', 'canopyql_entries_examined_total', 'Index entries and documents examined.', examined),
      family('gauge', 'canopyql_subscribers', 'Subscriptions that are open.', this.#store.subscriptions.size),
      family('gauge', 'canopyql_open_transactions', 'Transactions that clients hold open.', this.#store.open.size),
      family('gauge', 'nodejs_heap_size_used_bytes', 'JavaScript heap in use, garbage included.', heapUsed),
      family('gauge', 'process_resident_memory_bytes', 'Resident memory, mapped pages of the data included.', rss),
    ];
  }
}

function family(type: 'counter' | 'gauge' | 'histogram', name: string, help: string, of: number | Sample[]): object {
  return { type, name, help, aggregator: 'sum', values: typeof of === 'number' ? [{ labels: {}, value: of }] : of };
}
