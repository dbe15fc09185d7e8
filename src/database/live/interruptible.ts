/**
 * A generator handles `return` only after the pending `next`, which for a subscription may be never. This calls
 * `interrupt` first, which must make the generator finish whatever it awaits, and must be safe to repeat.
 */
export function interruptible<T>(generator: AsyncGenerator<T, void>, interrupt: () => void): AsyncIterableIterator<T> {
  return {
    next: () => generator.next(),
    return() {
      interrupt();
      return generator.return();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
