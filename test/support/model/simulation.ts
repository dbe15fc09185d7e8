/**
 * Interleaved transactions, judged by a serial replay.
 *
 * Each round advances some open transactions by a step, then commits a few of them at once, racing others that
 * `transact` runs. The winners are replayed on the naive model in commit order, and must read there what they really
 * read. A transaction that wrote nothing, or lost, is replayed on its snapshot. The seed fixes every step; which
 * commit wins a race may vary with the disk.
 */
import { inspect } from 'node:util';
import { expect } from 'vitest';
import { hasCode, present } from '../../../src/errors/canopy-error.js';
import { giveWay } from '../../../src/transaction/time.js';
import type { Transaction } from '../../../src/transaction/transaction.js';
import type { Random } from '../random.js';
import { selectNaively } from './naive.js';
import type { Query } from './queries.js';
import { type Edit, type Outcome, type Step, Steps, withoutVersion } from './steps.js';
import type { Doc } from './values.js';
import type { World } from './world.js';

export interface Tally {
  commits: number;
  conflicts: number;
  /** Conflicts although no concurrent commit touched what the model says was read. */
  needless: number;
}

/** One run of one transaction. */
interface Attempt {
  readonly tx: Transaction;
  readonly seen: { readonly step: Step; readonly value: unknown }[];
  commit?: number;
  /** The newest snapshot that it can have lost to. The default is the end of its round. */
  lostBy?: number;
}

const OPEN_AT_ONCE = 5;

export class Simulation {
  readonly #tally: Tally = { commits: 0, conflicts: 0, needless: 0 };
  readonly #world: World;
  readonly #random: Random;
  readonly #query: () => Query;
  readonly #steps: Steps;
  readonly #history = new Map<number, readonly Doc[]>();
  #open: Attempt[] = [];
  #newest = 0;

  constructor(world: World, random: Random, query: () => Query) {
    this.#world = world;
    this.#random = random;
    this.#query = query;
    this.#steps = new Steps(world, random, query);
  }

  async run(rounds: number): Promise<Tally> {
    this.#newest = await this.#world.store.read(async ({ snapshot }) => snapshot);
    this.#history.set(this.#newest, this.#world.documents);
    for (let round = 0; round < rounds; round++) {
      await this.#advance();
      this.#judge(await this.#race());
      await this.#checkSnapshot(this.#newest, {});
      await this.#checkSnapshot(this.#recentSnapshot(this.#history.size), this.#query());
    }
    for (const snapshot of this.#history.keys()) await this.#checkSnapshot(snapshot, {});
    return this.#tally;
  }

  async #advance(): Promise<void> {
    while (this.#open.length < OPEN_AT_ONCE) {
      const asOf = this.#recentSnapshot(3);
      this.#open.push({ tx: await this.#world.store.begin(this.#random.chance(0.2) ? asOf : undefined), seen: [] });
    }
    await Promise.all(this.#open.map((attempt) => perform(attempt, this.#steps.next())));
  }

  async #race(): Promise<Attempt[]> {
    const ending = this.#open.filter(() => this.#random.chance(0.45));
    this.#open = this.#open.filter((attempt) => !ending.includes(attempt));
    const scripts = Array.from({ length: this.#random.int(0, 3) }, () =>
      Array.from({ length: this.#random.int(1, 3) }, () => this.#steps.next()),
    );
    // A slow step ahead of them makes the commits wait together, and so share a group.
    const stall = this.#random.chance(0.7) && this.#world.store.queue.submit(() => giveWay().then(giveWay));
    const races = [...scripts.map((script) => this.#transact(script)), ...ending.map((each) => this.#commit(each))];
    const [attempts] = await Promise.all([Promise.all(races), stall]);
    return attempts.flat();
  }

  async #commit(attempt: Attempt): Promise<Attempt[]> {
    try {
      attempt.commit = await this.#world.store.commit(attempt.tx);
    } catch (error) {
      if (!hasCode(error, 'CONFLICT')) throw error;
    }
    return [attempt];
  }

  async #transact(script: readonly Step[]): Promise<Attempt[]> {
    const attempts: Attempt[] = [];
    const { value: winner, snapshot } = await this.#world.store.transact(async (tx) => {
      const [loser, attempt]: [Attempt | undefined, Attempt] = [attempts.at(-1), { tx, seen: [] }];
      if (loser) loser.lostBy = tx.snapshot;
      attempts.push(attempt);
      for (const step of script) await perform(attempt, step);
      return attempt;
    });
    winner.commit = snapshot;
    return attempts;
  }

  #judge(attempts: readonly Attempt[]): void {
    const writers = attempts.filter(({ tx, commit = 0 }) => commit > tx.snapshot);
    for (const writer of writers.sort((a, b) => present(a.commit) - present(b.commit))) {
      const { documents } = present(this.#replay(writer, this.#newest).at(-1));
      expect(writer.commit).toBe(++this.#newest);
      this.#history.set(this.#newest, documents);
      this.#tally.commits++;
    }
    for (const attempt of attempts.filter((each) => !writers.includes(each))) {
      const { tx, commit, lostBy = this.#newest } = attempt;
      const outcomes = this.#replay(attempt, tx.snapshot);
      if (commit !== undefined) {
        expect(editsBetween(this.#at(tx.snapshot), present(outcomes.at(-1)).documents)).toEqual([]);
        continue;
      }
      const edits = Array.from({ length: lostBy - tx.snapshot }, (_, i) =>
        editsBetween(this.#at(tx.snapshot + i), this.#at(tx.snapshot + i + 1)),
      ).flat();
      this.#tally.conflicts++;
      if (!outcomes.some(({ isTouchedBy }) => edits.some(isTouchedBy))) this.#tally.needless++;
    }
  }

  #replay({ seen }: Attempt, snapshot: number): Outcome[] {
    let documents = this.#at(snapshot);
    return seen.map(({ step, value }) => {
      const outcome = step.replay(documents);
      const about = `Not serializable: ${step.kind} ${inspect(step.given, { depth: null })} on snapshot ${snapshot}`;
      expect(value, about).toEqual(outcome.value);
      documents = outcome.documents;
      return outcome;
    });
  }

  async #checkSnapshot(snapshot: number, query: Query): Promise<void> {
    const world = this.#world;
    const expected = selectNaively(world.spec, this.#at(snapshot), query);
    await world.store.read(async (source) => {
      const selection = world.select(source, query);
      const documents = await selection.page({ first: 1000 }).documents();
      expect(documents.map(withoutVersion), `Not serializable: the documents of snapshot ${snapshot}`).toEqual(
        expected,
      );
      expect(await selection.count()).toBe(expected.length);
    }, snapshot);
  }

  #recentSnapshot(among: number): number {
    return this.#newest - this.#random.int(0, Math.min(among, this.#history.size) - 1);
  }

  #at(snapshot: number): readonly Doc[] {
    return present(this.#history.get(snapshot));
  }
}

async function perform({ tx, seen }: Attempt, step: Step): Promise<void> {
  seen.push({ step, value: await step.run(tx) });
}

/** A write makes a new object, so identity tells what was written, even to the same values. */
function editsBetween(older: readonly Doc[], newer: readonly Doc[]): Edit[] {
  const ids = new Set([...older, ...newer].map(({ id }) => id));
  return [...ids]
    .map((id) => ({ id, before: older.find((doc) => doc.id === id), after: newer.find((doc) => doc.id === id) }))
    .filter(({ before, after }) => before !== after);
}
