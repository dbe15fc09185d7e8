import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped } from '../errors/phrases.js';

const REFUSALS = {
  operations: ['operations are running already. Nothing was done; try again shortly.', 'UNAVAILABLE'],
  subscriptions: ['subscriptions are open already. End some.', 'LIMIT_EXCEEDED'],
} as const;

/** How many operations, or subscriptions, a store has at once. One too many is refused: there is no queue. */
export class Load {
  readonly #name: keyof typeof REFUSALS;
  readonly #limit: number;
  #size = 0;

  constructor(name: keyof typeof REFUSALS, limits: Limits) {
    this.#name = name;
    this.#limit = limits[name];
  }

  get size(): number {
    return this.#size;
  }

  /** Unless it throws, `leave` must follow, once. */
  enter(): void {
    if (this.#size >= this.#limit) {
      const [problem, code] = REFUSALS[this.#name];
      throw limitExceeded(this.#name, `${grouped(this.#size)} ${problem}`, code);
    }
    this.#size++;
  }

  leave(): void {
    this.#size--;
  }
}
