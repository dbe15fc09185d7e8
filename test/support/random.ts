export interface Random {
  /** From 0 up to, but not including, 1. */
  float(): number;
  /** From `low` to `high`, both included. */
  int(low: number, high: number): number;
  pick<T>(list: readonly T[]): T;
  chance(probability: number): boolean;
  /** A shuffled copy. */
  shuffle<T>(list: readonly T[]): T[];
}

/** The same seed gives the same numbers: a golden-ratio counter, scrambled by MurmurHash3's finalizer. */
export function seeded(seed: number): Random {
  let counter = scramble(seed);
  const float = () => {
    counter = (counter + 0x9e3779b9) | 0;
    return scramble(counter) / 2 ** 32;
  };
  const int = (low: number, high: number) => low + Math.floor(float() * (high - low + 1));
  return {
    float,
    int,
    pick: <T>(list: readonly T[]) => list[int(0, list.length - 1)] as T,
    chance: (probability) => float() < probability,
    shuffle: (list) =>
      list
        .map((item) => ({ item, place: float() }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}

function scramble(word: number): number {
  const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
  return (twice ^ (twice >>> 16)) >>> 0;
}
