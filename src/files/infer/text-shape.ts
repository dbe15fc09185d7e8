import { present } from '../../errors/canopy-error.js';
import type { Warn } from '../cells/scalars.js';
import type { PlainKind } from './description.js';
import { because, type Reading, type Sighting, type Verdict } from './readings.js';

/** A reading that most values have failed, and at least this many, is tried no further. */
const HOPELESS = 100;

interface Trial {
  readonly reading: Reading;
  fits: number;
  misfits: number;
  firstMisfit?: Sighting;
}

/** The type of a column of texts: that of the first reading which fits them all, or else `string`. */
export class TextShape {
  readonly #trials: readonly Trial[];

  constructor(readings: readonly Reading[]) {
    this.#trials = readings.map((reading) => ({ reading, fits: 0, misfits: 0 }));
  }

  add(text: string, line: number): void {
    for (const trial of this.#trials) {
      if (trial.misfits >= HOPELESS && trial.misfits > trial.fits) continue;
      if (trial.reading.add(text, line)) trial.fits++;
      else if (trial.misfits++ === 0) trial.firstMisfit = { text, line };
    }
  }

  /** Warns if a column that looks like something else is text. Throws if it is ambiguous. */
  settle(column: string, warn: Warn): PlainKind {
    const verdict = this.#verdict(column);
    if (typeof verdict === 'string') return verdict;
    warn(`${verdict.message} The column is read as text.`, verdict.line, column);
    return 'string';
  }

  #verdict(column: string): Verdict {
    const likely = this.#trials.filter(({ fits, misfits }) => fits > 0 && fits >= misfits);
    const trial = likely.find(({ misfits }) => misfits === 0) ?? likely[0];
    if (trial === undefined) return 'string';
    if (trial.misfits === 0) return trial.reading.settle(column);
    return because(present(trial.firstMisfit), `is not ${trial.reading.noun}.`);
  }
}
