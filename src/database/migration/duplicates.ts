import { CanopyError } from '../../errors/canopy-error.js';
import { grouped, show } from '../../errors/phrases.js';
import type { Bytes } from '../../keys/bytes.js';
import type { IndexModel } from '../../schema/model.js';
import { toWire } from '../../schema/present.js';
import { entryValues, splitKey } from '../../transaction/entries.js';

/** In wire form. A value is a list if the key path is compound. */
interface Duplicate {
  readonly value: unknown;
  readonly keys: unknown[];
}

/** The documents that share a value in one unique index or primary key. All are counted, and the first are named. */
export class Duplicates {
  readonly #index: IndexModel;
  readonly #cap: number;
  readonly #listed: Duplicate[] = [];
  #documents = 0;
  #prefix: Bytes | undefined;

  constructor(index: IndexModel, cap: number) {
    this.#index = index;
    this.#cap = Math.max(cap, 2);
  }

  /** Takes neighbouring pairs in order. `entry` is the key of either in the index; the others are primary keys. */
  add(entry: Bytes, earlier: unknown, later: unknown): void {
    const index = this.#index;
    const prefix = splitKey(index, entry).slice(0, index.parts.length).join('');
    const isNewValue = prefix !== this.#prefix;
    this.#prefix = prefix;
    this.#documents += isNewValue ? 2 : 1;
    if (this.#documents > this.#cap) return;
    if (isNewValue) {
      const values = entryValues(index, entry);
      const wire = index.parts.map(({ field }, i) => toWire(field, values[i] ?? null));
      this.#listed.push({ value: wire.length === 1 ? wire[0] : wire, keys: [earlier] });
    }
    this.#listed.at(-1)?.keys.push(later);
  }

  /** Throws if there are any. */
  refuse(): void {
    if (this.#documents === 0) return;
    const { collection, name, parts } = this.#index;
    const fields = parts.map(({ path }) => path.name);
    const spell = (value: unknown): string => (Array.isArray(value) ? `[${value.map(show).join(',')}]` : show(value));
    const [rule, label] = name === null ? ['the primary key', 'old keys'] : [`the unique index "${name}"`, 'keys'];
    const unlisted = this.#documents - this.#listed.reduce((sum, { keys }) => sum + keys.length, 0);
    const lines = [
      `${collection.name}: ${grouped(this.#documents)} documents share their ${fields.join(', ')} with another, which ${rule} forbids:`,
      ...this.#listed.map(({ value, keys }) => `  ${spell(value)}: ${label} ${keys.map(spell).join(', ')}`),
      ...(unlisted > 0 ? [`  and ${grouped(unlisted)} more. The setting is limits.conflicts.`] : []),
      'Change or delete them first, under the old schema or in a transform.',
    ];
    const details = { collection: collection.name, index: name, field: fields[0], fields, duplicates: this.#listed };
    throw new CanopyError('UNIQUE_VIOLATION', lines.join('\n'), details);
  }
}
