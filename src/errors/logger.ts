/** Where warnings and unexpected errors go. `console` is one. */
export interface Logger {
  warn(message: string): void;
  error(message: string, cause: unknown): void;
}
