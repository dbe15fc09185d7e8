/**
 * An operation that is prepared once, and then writes its JSON directly. The standard executor works out anew, for every
 * object of every response, which fields to run and how to complete them, and builds objects only to print them.
 *
 * It has no way to report an error. At the first sign of one it gives up, and the standard executor reads it all again,
 * from the same snapshot. A mutation has one field, whose write is not repeated: its outcome stays in the context. It
 * counts toward each limit at least what the standard executor would.
 *
 * Invariant: a text that it gives is the one that `execute` would lead to. test/server/lane.test.ts compares them.
 */
import { Kind, type OperationDefinitionNode, visit } from 'graphql';
import { slot } from '../../btree/node.js';
import { hasCode } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import type { View } from '../../transaction/view.js';
import type { Context } from '../context.js';
import type { Variables } from '../variables.js';
import type { Target } from './coverage.js';
import { prepareVariables } from './inputs.js';
import { type Root, Selections } from './selections.js';
import { GIVE_UP, type Step } from './steps.js';
import { TrialBudget } from './trial-budget.js';

/** Bounds the work that giving up can waste. A longer query spends its time in the scan, and would gain little. */
const MOST_EXAMINED = 10_000;
/** After it has met a limit, it leaves this many runs to the standard executor before it tries again. */
const RESTING_RUNS = 32;
/** One for each combination of `@skip` and `@include` that it has seen. */
const MOST_VARIANTS = 8;
/** In one variant. */
const MOST_FIELDS = 500;
/**
 * In all variants, for each field in the text. Fragments that spread each other can select exponentially many, and the
 * caches that keep an operation go by the length of its text.
 */
const FIELDS_A_FIELD = 6;

const prepared = new WeakMap<OperationDefinitionNode, PreparedOperation>();

export class PreparedOperation {
  readonly #target: Target;
  readonly #operation: OperationDefinitionNode;
  readonly #coerce: ((given: Variables) => Variables) | undefined;
  /** The variables that decide which fields are selected. */
  readonly #conditions: string[] = [];
  readonly #variants = new Map<string, Root | undefined>();
  #fieldsLeft = 0;
  #resting = 0;

  private constructor({ schema, document }: Target, operation: OperationDefinitionNode) {
    this.#target = { schema, document };
    this.#operation = operation;
    this.#coerce = unlessGivenUp(() => prepareVariables(schema, operation));
    visit(document, {
      Field: () => {
        this.#fieldsLeft += FIELDS_A_FIELD;
      },
      Directive: ({ name, arguments: [first] = [] }) => {
        const isCondition = name.value === 'skip' || name.value === 'include';
        if (isCondition && first?.value.kind === Kind.VARIABLE) this.#conditions.push(first.value.name.value);
      },
    });
  }

  /** The operation is valid. */
  static of(target: Target, operation: OperationDefinitionNode): PreparedOperation {
    let known = prepared.get(operation);
    if (known === undefined || known.#target.schema !== target.schema) {
      known = new PreparedOperation(target, operation);
      prepared.set(operation, known);
    }
    return known;
  }

  /** The response's `data`, in UTF-8, or undefined if it gave up. Its reads use up nothing of `context`. */
  print(context: Context, given: Variables): Promise<Bytes | undefined> | undefined {
    if (this.#resting > 0) {
      this.#resting--;
      return undefined;
    }
    const variables = unlessRefused(() => this.#coerce?.(given));
    const root = variables && this.#variant(variables);
    if (!variables || !root) return undefined;
    const { write, step } = root;
    const read = (value: unknown) => context.source.read((view) => this.#run(step, value, context, view, variables));
    if (write === undefined) return read(undefined);
    context.written = unlessRefused(() => write(context, variables));
    return context.written?.then(read, () => undefined);
  }

  async #run(
    step: Step,
    root: unknown,
    context: Context,
    view: View,
    variables: Variables,
  ): Promise<Bytes | undefined> {
    // Half for scans and half for look-ups, so that what is printed is within the limit for the standard executor too.
    const half = Math.floor(view.budget.left / 2);
    const budget = new TrialBudget(view.budget, Math.min(half, MOST_EXAMINED));
    const trial = context.trial(view.chargedTo(budget));
    const room = { responseBytes: context.store.limits.responseBytes, keys: half };
    try {
      const texts = await step([root], { context: trial, variables, room });
      budget.keep();
      return slot(texts, 0);
    } catch (error) {
      if (room.responseBytes < 0 || hasCode(error, 'LIMIT_EXCEEDED')) this.#resting = RESTING_RUNS;
      await trial.end();
      return undefined;
    }
  }

  #variant(variables: Variables): Root | undefined {
    let key = '';
    for (const name of this.#conditions) {
      if (variables[name] === null) return undefined;
      key += variables[name] ? 'T' : 'F';
    }
    if (!this.#variants.has(key) && this.#variants.size < MOST_VARIANTS)
      this.#variants.set(key, this.#prepare(variables));
    return this.#variants.get(key);
  }

  #prepare(variables: Variables): Root | undefined {
    const conditions = Object.fromEntries(this.#conditions.map((name) => [name, Boolean(variables[name])]));
    const selections = new Selections(this.#target, conditions, Math.min(this.#fieldsLeft, MOST_FIELDS));
    const root = unlessGivenUp(() => selections.root(this.#operation));
    this.#fieldsLeft -= root?.fields ?? 0;
    return root;
  }
}

/** Wrong input may be refused with any error. The standard executor will meet it too, and report it. */
function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function unlessGivenUp<T>(prepare: () => T): T | undefined {
  try {
    return prepare();
  } catch (error) {
    if (error === GIVE_UP) return undefined;
    throw error;
  }
}
