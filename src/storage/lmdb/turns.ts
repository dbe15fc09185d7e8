/**
 * Fairness among the writers of one folder. A slow writer would lose every race to a busy one, so after a few losses it
 * leaves a claim in the header, and the others wait until it has written or the claim has lapsed.
 *
 * The writer with the most losses holds the claim, and each further loss doubles its time. Safety never rests on a
 * claim or on the clock: a commit checks the revision regardless.
 */
import { randomInt } from 'node:crypto';
import type { Claim } from './records.js';

const LOSSES_BEFORE_CLAIM = 2;
const SHORTEST_CLAIM_MS = 50;
/** Also the longest that a process which died with a claim can hold up the others. */
const LONGEST_CLAIM_MS = 10_000;

export class Turns {
  private readonly owner = randomInt(1, 2 ** 48);
  private losses = 0;

  mustWaitFor(claim: Claim): boolean {
    const left = claim.until - Date.now();
    // More time than any claim is given means that the clock was set back.
    return claim.owner !== this.owner && left > 0 && left <= LONGEST_CLAIM_MS;
  }

  won(): void {
    this.losses = 0;
  }

  lost(): void {
    this.losses++;
  }

  /** The claim to put in place of `standing`, if this writer has earned one. */
  claimOver(standing: Claim): Claim | undefined {
    const { owner, losses } = this;
    if (losses < LOSSES_BEFORE_CLAIM || (this.mustWaitFor(standing) && standing.losses >= losses)) return undefined;
    const time = Math.min(SHORTEST_CLAIM_MS * 2 ** (losses - LOSSES_BEFORE_CLAIM), LONGEST_CLAIM_MS);
    return { owner, losses, until: Date.now() + time };
  }
}
