/**
 * One document through a chain of transforms: stored form -> native by the old shape -> each transform -> validated.
 *
 * `{ ...old, delay: old.late }` still carries `late`, while `{ ...old, dealy: old.late }` is a mistake. What tells them
 * apart is where the undeclared field came from: one that the last transform was given is left out of the result, and
 * one that it made up is refused.
 */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { didYouMean, show } from '../../errors/phrases.js';
import { type Data, type FieldModel, type Reading, valueAt } from '../../schema/model.js';
import { parseDocument } from '../../schema/parse.js';
import { toNative, toWire } from '../../schema/present.js';
import { isPlainObject, isRecord } from '../../schema/records.js';
import type { FieldShape } from '../../schema/shape.js';
import type { StoredCollection } from '../../transaction/catalogue.js';
import { idIn } from '../../transaction/ids.js';
import { addedField, type CollectionPlan } from './plan.js';

type Fields = ReadonlyMap<string, FieldModel>;
/** Whether to leave out the undeclared field `name`, which is at `path`, of `holder`. */
type Verdict = (path: string, name: string, holder: Record<string, unknown>, declared: Fields) => boolean;

const NO_MODIFIERS = { optional: true, description: undefined, makeDefault: undefined, checks: [], holdsHidden: false };

export class Chain {
  readonly #plan: CollectionPlan;
  readonly #reading: Reading;
  readonly #old: FieldModel;
  readonly #key: readonly { readonly steps: string[]; readonly field: FieldModel }[];
  readonly #removed: ReadonlySet<string>;
  readonly #keepsIds: boolean;

  constructor(plan: CollectionPlan, { shape }: StoredCollection, reading: Reading) {
    const { collection, changes } = plan;
    const altered = changes.filter((change) => {
      const added = addedField(collection, change);
      if (added) return !added.optional || added.makeDefault !== undefined;
      return change.kind === 'fieldRemoved' || change.kind === 'fieldRetyped';
    });
    const fields = oldFields(
      shape.fields,
      collection.fields,
      '',
      altered.map(({ subject }) => subject),
    );
    this.#plan = plan;
    this.#reading = reading;
    this.#old = { ...NO_MODIFIERS, kind: 'object', fields };
    this.#key = shape.key.map((path) => ({ steps: path.split('.'), field: fieldAt(this.#old, path) }));
    this.#removed = new Set(changes.filter(({ kind }) => kind === 'fieldRemoved').map(({ subject }) => subject));
    this.#keepsIds = collection.autoIncrement && !changes.some(({ kind }) => kind === 'keyChanged');
  }

  /** A stored document's key, in wire form. */
  keyOf(old: Data): unknown {
    const key = this.#key.map(({ steps, field }) => toWire(field, valueAt(old, steps)));
    return key.length === 1 ? key[0] : key;
  }

  /** Undefined if a transform deleted the document. A new auto-increment key is null if it is still to be generated. */
  apply(old: Data): Data | undefined {
    const { collection, steps } = this.#plan;
    const given = new Set<string>();
    let version: number | undefined;
    try {
      let document = toNative(this.#old, old);
      for (const step of steps) {
        version = step.version;
        // Noted beforehand, since a transform may change its argument.
        if (step === steps.at(-1)) pruned(collection.fields, document, '', (path) => !given.add(path));
        document = step.run(document);
        if (document === null) return undefined;
        if (!isRecord(document)) throw notADocument(document);
      }
      const result = pruned(collection.fields, document, '', (path, name, holder, declared) => {
        return this.#removed.has(path) || (given.has(path) && !looksMisspelt(name, holder, declared));
      });
      const data = parseDocument(collection, result, this.#reading, collection.typeName);
      if (!this.#keepsIds || idIn(collection, data) !== undefined) return data;
      throw badInput('the result has no key. Carry it over, as { ...old } does.');
    } catch (error) {
      throw this.failure(old, error, version);
    }
  }

  /** The error that names the document, and the migration: the last one unless `version` is given. */
  failure(old: Data, cause: unknown, version = this.#plan.steps.at(-1)?.version): CanopyError {
    const { name } = this.#plan.collection;
    const key = this.keyOf(old);
    const place = version === undefined ? 'A new default' : `Migration ${version}`;
    const problem = cause instanceof Error ? cause.message : show(cause);
    return new CanopyError(
      'SCHEMA_MISMATCH',
      `${place} failed on the document ${JSON.stringify(key)} of ${name}: ${problem}${/[.!?]$/.test(problem) ? '' : '.'}`,
      { collection: name, key, ...(version !== undefined && { migration: version }) },
      { cause },
    );
  }
}

function notADocument(result: unknown): CanopyError {
  if (!(result instanceof Promise)) {
    return badInput(`the transform returned ${show(result)}. Return the document, or null to delete it.`);
  }
  // Nobody else holds the promise, and its rejection would end the process.
  result.catch(() => {});
  return badInput('a transform must answer at once. Do not make it async.');
}

/** For a field that an earlier transform made up: a later version may have removed it, or it was never meant. */
function looksMisspelt(name: string, holder: Record<string, unknown>, declared: Fields): boolean {
  const unset = [...declared.keys()].filter((other) => !Object.hasOwn(holder, other));
  return didYouMean(name, unset) !== '';
}

/** A copy of `value` without the undeclared fields, at any depth, that `omits` picks. */
function pruned(declared: Fields, value: unknown, prefix: string, omits: Verdict): unknown {
  if (!isRecord(value)) return value;
  const kept: Record<string, unknown> = {};
  for (const name of Object.keys(value)) {
    const field = declared.get(name);
    if (field) kept[name] = prunedField(field, value[name], prefix + name, omits);
    else if (!omits(prefix + name, name, value, declared)) kept[name] = value[name];
  }
  return kept;
}

function prunedField(field: FieldModel, value: unknown, path: string, omits: Verdict): unknown {
  if (field.codec) return value;
  if (field.kind === 'object' && isPlainObject(value)) return pruned(field.fields, value, `${path}.`, omits);
  if (field.kind !== 'list' || !Array.isArray(value)) return value;
  return value.map((item) => prunedField(field.element, item, `${path}[]`, omits));
}

/** Models by which to read stored fields. One that is not `altered` reads as declared, so that it can be passed on. */
function oldFields(shapes: FieldShape[], declared: Fields | undefined, prefix: string, altered: string[]): Fields {
  return new Map(shapes.map((it) => [it.name, oldField(it, declared?.get(it.name), prefix + it.name, altered)]));
}

function oldField(shape: FieldShape, now: FieldModel | undefined, path: string, altered: string[]): FieldModel {
  const isWithin = (subject: string): boolean => `${subject}.`.startsWith(`${path}.`) || subject.startsWith(`${path}[`);
  if (now && !altered.some(isWithin)) return now;
  const { kind, fields = [], element = shape } = shape;
  switch (kind) {
    case 'json':
      return { ...NO_MODIFIERS, kind };
    case 'object': {
      const declared = now?.kind === kind ? now.fields : undefined;
      return { ...NO_MODIFIERS, kind, fields: oldFields(fields, declared, `${path}.`, altered) };
    }
    case 'list': {
      const declared = now?.kind === kind ? now.element : undefined;
      return { ...NO_MODIFIERS, kind, element: oldField(element, declared, `${path}[]`, altered) };
    }
    default:
      // No key is ever encoded from it, so the part type does not matter.
      return { ...NO_MODIFIERS, kind, partType: 'text', members: [] };
  }
}

function fieldAt(document: FieldModel, path: string): FieldModel {
  let field = document;
  for (const step of path.split('.')) field = (field.kind === 'object' && field.fields.get(step)) || field;
  return field;
}
