/**
 * `1,234` and `03/04/2024` each have two readings, and only the rest of their column can tell which was meant. A cell
 * that can be read in one way alone, such as `1,5` or `13/04/2024`, decides for all the others.
 *
 * Invariant: every cell of a column is read under the same convention, and none is chosen by chance.
 */
import { show } from '../../../errors/phrases.js';

/** A kind of value that is written under one of two conventions. */
export interface Spelling<Convention extends string> {
  readonly flag: string;
  readonly conventions: readonly [Convention, Convention];
  /** The value in its standard spelling. `stated` tells that the user named the convention. */
  read(text: string, convention: Convention, stated: boolean): string | undefined;
  /** For a cell with two readings: the usual one. Unless it is `firm`, another cell may overrule it. */
  presume(text: string): { readonly convention: Convention; readonly firm: boolean } | undefined;
}

/** Why a column has no convention. The message gives the value and the flag. */
export interface Doubt {
  readonly kind: 'ambiguous' | 'mixed';
  readonly line: number;
  readonly message: string;
}

interface Sighting {
  readonly text: string;
  readonly line: number;
}

/** Gathers what the cells of one column tell of its convention, in constant space. */
export class ColumnConvention<Convention extends string> {
  readonly #spelling: Spelling<Convention>;
  readonly #stated: Convention | undefined;
  #decided: (Sighting & { readonly convention: Convention }) | undefined;
  #contrary: Sighting | undefined;
  #ambiguous: Sighting | undefined;
  #presumed: Convention | undefined;

  constructor(spelling: Spelling<Convention>, stated?: Convention) {
    this.#spelling = spelling;
    this.#stated = stated;
  }

  /** Whether a cell so far has had two readings, and nothing has chosen between them. */
  get isOpen(): boolean {
    return this.#ambiguous !== undefined && this.#decided === undefined;
  }

  get isMixed(): boolean {
    return this.#contrary !== undefined;
  }

  /** Takes note of a cell, and gives its readings: none, one, or two while the column is undecided. */
  add(text: string, line: number): readonly string[] {
    const spelling = this.#spelling;
    if (this.#stated !== undefined) {
      const value = spelling.read(text, this.#stated, true);
      return value === undefined ? [] : [value];
    }
    const [first, second] = spelling.conventions;
    if (this.#decided !== undefined) {
      const { convention } = this.#decided;
      const value = spelling.read(text, convention, false);
      if (value !== undefined) return [value];
      const other = spelling.read(text, convention === first ? second : first, false);
      if (other === undefined) return [];
      this.#contrary ??= { text, line };
      return [other];
    }
    const [a, b] = [spelling.read(text, first, false), spelling.read(text, second, false)];
    if (a === b) return a === undefined ? [] : [a];
    if (a === undefined || b === undefined) {
      this.#decided = { text, line, convention: a === undefined ? second : first };
      return this.add(text, line);
    }
    const presumed = spelling.presume(text);
    if (presumed?.firm) {
      this.#decided = { text, line, convention: presumed.convention };
      return this.add(text, line);
    }
    this.#presumed ??= presumed?.convention;
    this.#ambiguous ??= { text, line };
    return [a, b];
  }

  /** Call once every cell has been added. Without a doubt, `add` gives no more than one reading from then on. */
  settle(): Doubt | undefined {
    const { flag, conventions } = this.#spelling;
    const wayOut = conventions.map((convention) => `${flag} ${convention}`).join(' or ');
    if (this.#decided !== undefined && this.#contrary !== undefined) {
      const [{ text, line }, earlier] = [this.#contrary, this.#decided];
      const clash = `${show(text)} is not written in the same way as ${show(earlier.text)} on line ${earlier.line}.`;
      return { kind: 'mixed', line, message: `${clash} Correct one of them, or give ${wayOut}.` };
    }
    if (this.#decided !== undefined || this.#ambiguous === undefined) return undefined;
    if (this.#presumed !== undefined) {
      this.#decided = { ...this.#ambiguous, convention: this.#presumed };
      return undefined;
    }
    const { text, line } = this.#ambiguous;
    const readings = conventions.map((convention) => this.#spelling.read(text, convention, false)).join(' or ');
    const message = `${show(text)} is ambiguous: it may be ${readings}, and no other value tells which. Give ${wayOut}.`;
    return { kind: 'ambiguous', line, message };
  }
}
