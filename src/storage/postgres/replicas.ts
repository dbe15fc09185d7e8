/**
 * A primary with standbys to read from, in turn. A standby holds the same pages, a little later.
 *
 * Invariant: no reader is lent that is behind a write made through this engine.
 */
import { hasCode } from '../../errors/canopy-error.js';
import type { Diff } from '../diff.js';
import type { Engine, Entry, Listing, PinnedReader, Reader, Scratch, TreeId } from '../engine.js';
import { Connection } from './connection.js';
import { Remote, type Roots, readerOf } from './remote.js';

/** How long a replica that failed is left alone, so that few queries wait for its timeout. */
const REST_MS = 5_000;

interface Replica {
  readonly remote: Remote;
  restsUntil: number;
}

export class Replicas implements Engine {
  private leastRevision = 0;
  private turn = 0;
  private closing: Promise<unknown> | undefined;

  private constructor(
    private readonly primary: Engine,
    private readonly replicas: readonly Replica[],
  ) {}

  /** Connects to no replica yet, so one that is down delays nothing. Each reads the schema that `data` names. */
  static async open(data: string, urls: readonly string[], primary: () => Promise<Engine>): Promise<Replicas> {
    const opened = await Promise.all(urls.map((url) => Connection.open(url, data)));
    const replicas = opened.map((connection) => ({ remote: new Remote(connection), restsUntil: 0 }));
    return new Replicas(await primary(), replicas);
  }

  /** What `work` gives on a replica. Undefined if it declines them all, or they are behind, down or fail midway. */
  async onReplica<T>(work: (reader: PinnedReader) => Promise<T | undefined>): Promise<T | undefined> {
    const first = this.turn++ % this.replicas.length;
    for (const replica of [...this.replicas.slice(first), ...this.replicas.slice(0, first)]) {
      if (this.closing || Date.now() < replica.restsUntil) continue;
      const result = await this.attempt(replica, work);
      if (result !== undefined) return result;
    }
    return undefined;
  }

  async write(revision: number, diff: Diff, listing?: readonly Listing[]): Promise<boolean> {
    try {
      return await this.primary.write(revision, diff, listing);
    } finally {
      // Even a write that failed may have been stored.
      this.leastRevision = Math.max(this.leastRevision, revision + 1);
    }
  }

  read(): Promise<PinnedReader> {
    return this.primary.read();
  }

  append(tree: TreeId, entries: readonly Entry[]): Promise<void> {
    return this.primary.append(tree, entries);
  }

  drop(tree: TreeId): Promise<void> {
    return this.primary.drop(tree);
  }

  async claimTurn(ms: number): Promise<void> {
    await this.primary.claimTurn?.(ms);
  }

  scratch(): Promise<Scratch> {
    return this.primary.scratch();
  }

  async close(): Promise<void> {
    this.closing ??= Promise.all([
      this.primary.close(),
      ...this.replicas.map(({ remote }) => remote.connection.close()),
    ]);
    await this.closing;
  }

  /** `work` may turn a failed read into part of its result, so failures are noted where they happen. */
  private async attempt<T>(replica: Replica, work: (reader: PinnedReader) => Promise<T>): Promise<T | undefined> {
    let failed = false;
    const note = (error: unknown): never => {
      if (hasCode(error, 'UNAVAILABLE')) {
        failed = true;
        replica.restsUntil = Date.now() + REST_MS;
      }
      throw error;
    };
    try {
      const roots = await replica.remote.newest().catch(note);
      if (roots.revision < this.leastRevision) return undefined;
      const result = await work({ ...watchedReader(roots, note), revision: roots.revision, release: () => {} });
      return failed ? undefined : result;
    } catch (error) {
      if (failed) return undefined;
      throw error;
    }
  }
}

/** A standby cannot record a pin. A read that outlasts its pages fails, and the primary answers. */
function watchedReader(roots: Roots, onFailure: (error: unknown) => never): Reader {
  const reader = readerOf(roots, () => {});
  return {
    get: (...args) => reader.get(...args).catch(onFailure),
    scan: (...args) => reader.scan(...args).catch(onFailure),
    rank: (...args) => reader.rank(...args).catch(onFailure),
    totals: (...args) => reader.totals(...args).catch(onFailure),
    keyAt: (...args) => reader.keyAt(...args).catch(onFailure),
  };
}
