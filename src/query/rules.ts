/**
 * One caller's row rules, as filters. A read rule is joined into the plan like any other condition, so an index serves
 * it and a count under it stays logarithmic. A rule runs when its collection is first touched, once an operation.
 *
 * Invariant: only `true` or a well-formed filter opens anything.
 *
 * - Something falsy, a throw, a promise or any other value refuses the caller: `UNAUTHENTICATED` without claims, and
 *   `FORBIDDEN` with them. That holds wherever the collection is reached, through a relation or a filter too.
 * - A filter that holds `undefined` or an empty object, or is malformed, is `FORBIDDEN`. An empty list keeps its meaning.
 * - No refusal quotes the filter, the claims or what was thrown. Those are in the error's `cause`, which no client sees.
 * - A rule's filter is in native form. It may use hidden fields, and its relations see every document, whatever the
 *   rules of their own collections. So rules never depend on each other.
 */
import { CanopyError } from '../errors/canopy-error.js';
import { DEFAULT_LIMITS, type Limits } from '../errors/limits.js';
import type { Action } from '../schema/access.js';
import type { CollectionModel } from '../schema/model.js';
import type { Row } from '../transaction/row.js';
import type { Source } from '../transaction/source.js';
import type { View } from '../transaction/view.js';
import { ANYTHING, type Filter, isAnything } from './filter.js';
import { matchEach } from './matcher.js';
import { parseWhere } from './where.js';

type Verdict = Filter | CanopyError;
type FilterLimits = Pick<Limits, 'depth' | 'conditions'>;

export class Rules {
  /** The caller's claims, or null. */
  readonly auth: unknown;
  readonly #limits: FilterLimits;
  readonly #verdicts: Record<Action, Map<CollectionModel, Verdict>> = { read: new Map(), write: new Map() };

  constructor(auth: unknown, limits: FilterLimits = DEFAULT_LIMITS) {
    this.auth = auth ?? null;
    this.#limits = limits;
  }

  /** Throws if the caller may not read the collection at all. */
  readable(collection: CollectionModel): Filter {
    return filterOf(this.#verdict(collection, 'read'));
  }

  /** Throws if the caller may not write to the collection at all. */
  writable(collection: CollectionModel): Filter {
    return filterOf(this.#verdict(collection, 'write'));
  }

  /** Whether any document could be hidden from the caller. It never throws. */
  restricts(collection: CollectionModel): boolean {
    const verdict = this.#verdict(collection, 'read');
    return verdict instanceof CanopyError || !isAnything(verdict);
  }

  /** Whether `readable` would throw. */
  refuses(collection: CollectionModel): boolean {
    return this.#verdict(collection, 'read') instanceof CanopyError;
  }

  #verdict(collection: CollectionModel, action: Action): Verdict {
    const known = this.#verdicts[action];
    const verdict = known.get(collection) ?? this.#judge(collection, action);
    known.set(collection, verdict);
    return verdict;
  }

  #judge(collection: CollectionModel, action: Action): Verdict {
    const { access, name } = collection;
    if (access === undefined) return ANYTHING;
    const details = { collection: name };
    const forbidden = (reason: string, cause?: unknown): CanopyError =>
      new CanopyError('FORBIDDEN', `${name}: you may not ${action} this collection.${reason}`, details, { cause });
    const refusal = (reason: string, cause?: unknown): CanopyError =>
      this.auth === null
        ? new CanopyError('UNAUTHENTICATED', `${name}: send a token to ${action} this collection.`, details, { cause })
        : forbidden(reason, cause);

    let answer: unknown;
    try {
      answer = access[action](this.auth);
    } catch (error) {
      return refusal(` Its ${action} rule threw an error.`, error);
    }
    if (answer === true) return ANYTHING;
    if (!answer) return refusal('');
    if (answer instanceof Promise) {
      // Left unhandled, its rejection would end the process.
      answer.catch(() => {});
      return refusal(` Its ${action} rule returned a promise, and a rule must answer at once.`);
    }
    if (typeof answer !== 'object') return refusal(` Its ${action} rule returned neither true nor a filter.`);
    const { depth: maxDepth, conditions: maxConditions } = this.#limits;
    try {
      return parseWhere(collection, answer, { form: 'native', maxDepth, maxConditions, strict: 'rule' }).filter;
    } catch (error) {
      return forbidden(` Its ${action} rule gave no valid filter. The token may lack a claim that it uses.`, error);
    }
  }
}

function filterOf(verdict: Verdict): Filter {
  if (verdict instanceof CanopyError) throw verdict;
  return verdict;
}

/** An own property, so a copy of a source that is made by spreading it keeps the rules. */
const RULES = Symbol('canopyql.rules');

interface RuledSource extends Source {
  readonly [RULES]?: Rules | undefined;
}

/** The same data, for `select` and `getDocuments` to read under `rules`. With undefined, under none. */
export function under(source: Source, rules: Rules | undefined): Source {
  if (rulesOf(source) === rules) return source;
  const { limits, snapshot } = source;
  const ruled: RuledSource = { limits, snapshot, read: (work) => source.read(work), [RULES]: rules };
  return ruled;
}

export function rulesOf(source: RuledSource): Rules | undefined {
  return source[RULES];
}

/** Each row that matches stays in its place, and the others become undefined. */
export async function keepMatching(
  view: View,
  filter: Filter,
  rows: readonly (Row | undefined)[],
): Promise<readonly (Row | undefined)[]> {
  if (isAnything(filter)) return rows;
  const documents = rows.flatMap((row) => (row ? [row.data] : []));
  const verdicts = await matchEach(view, filter, documents);
  let next = 0;
  return rows.map((row) => (row && verdicts[next++] ? row : undefined));
}
