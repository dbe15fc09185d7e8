import { type Limits, limitExceeded } from '../errors/limits.js';
import type { Claim } from './catalogue.js';
import type { Group } from './commit-queue.js';
import { sleep } from './time.js';

/** How long a claim lasts after each renewal. */
export const CLAIM_MS = 5_000;
export const POLL_MS = 25;

/** What a step returns when a bulk change holds a collection that it needs. */
export class Blocked {
  readonly collection: string;

  constructor(collection: string) {
    this.collection = collection;
  }
}

/** Whether a claim holds one of `collections`. One whose owner has stopped renewing it is evicted, not obeyed. */
export function findBlock(group: Group, collections: readonly string[]): Blocked | undefined {
  for (const claim of group.head.claims) {
    const held = claim.collections.find((name) => collections.includes(name));
    if (held === undefined) continue;
    if (!hasLapsed(claim)) return new Blocked(held);
    evict(group, claim);
  }
  return undefined;
}

/** Far more time left than a claim is ever given means that the clock was set back. */
export function hasLapsed({ expires }: Claim): boolean {
  const left = expires - Date.now();
  return left <= 0 || left > 2 * CLAIM_MS;
}

/** Ends a claim, and marks its trees as garbage. If its owner is still alive, it finds out before it can publish. */
export function evict(group: Group, claim: Claim): void {
  const { claims, garbage } = group.head;
  group.head = {
    ...group.head,
    claims: claims.filter(({ id }) => id !== claim.id),
    garbage: [...garbage, ...claim.trees],
  };
}

/** Repeats `attempt` until no claim blocks it. The claim may be another process's, so this polls. */
export async function whenUnblocked<T>(limits: Limits, attempt: () => Promise<T | Blocked>): Promise<T> {
  const deadline = Date.now() + limits.waitSeconds * 1000;
  for (;;) {
    const outcome = await attempt();
    if (!(outcome instanceof Blocked)) return outcome;
    if (Date.now() > deadline) {
      const problem = `${outcome.collection}: an import or other bulk change is running. Nothing was written; try again.`;
      throw limitExceeded('waitSeconds', problem, 'UNAVAILABLE');
    }
    await sleep(POLL_MS);
  }
}
