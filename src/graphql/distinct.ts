/** The keys of a batch, each once, and the way back from their results to one for each key that was asked. */
export class Distinct {
  readonly keys: unknown[] = [];
  /** For each key that was asked, its position in `keys`. */
  readonly #positions: (number | undefined)[];

  /** The keys are in wire form: scalars, or lists of them. An undefined one is left out, and has no result. */
  constructor(asked: readonly unknown[]) {
    const known = new Map<unknown, number>();
    this.#positions = asked.map((key) => {
      if (key === undefined) return undefined;
      const identity = Array.isArray(key) ? JSON.stringify(key) : key;
      let position = known.get(identity);
      if (position === undefined) {
        position = this.keys.push(key) - 1;
        known.set(identity, position);
      }
      return position;
    });
  }

  spread<T>(results: readonly T[]): (T | undefined)[] {
    return this.#positions.map((position) => (position === undefined ? undefined : results[position]));
  }
}
