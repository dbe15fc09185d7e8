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

/** Bounds the work that giving up can waste. A longer query spends its time in the scan, and would gain little. */
const MOST_EXAMINED = 10_000;
/** After it has met a limit, it leaves this many runs to the standard executor before it tries again. */
const RESTING_RUNS = 32;
/** One for each combination of `@skip` and `@include` that it has seen. */
const MOST_VARIANTS = 8;

const prepared = new WeakMap<OperationDefinitionNode, PreparedOperation>();

export class PreparedOperation {
  readonly #target: Target;
  readonly #operation: OperationDefinitionNode;
  readonly #coerce: ((given: Variables) => Variables) | undefined;
  /** The variables that decide which fields are selected. */
  readonly #conditions: string[] = [];
  readonly #variants = new Map<string, Root | undefined>();
  #resting = 0;

  private constructor({ schema, document }: Target, operation: OperationDefinitionNode) {
    this.#target = { schema, document };
    this.#operation = operation;
    this.#coerce = unlessGivenUp(() => prepareVariables(schema, operation));
    visit(document, {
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
    const { responseBytes, readBytes } = context.store.limits;
    const half = Math.floor(view.budget.left / 2);
    const trial = context.trial(view.capped(Math.min(half, MOST_EXAMINED)));
    const room = { responseBytes, readBytes, keys: half };
    const { trace } = view.budget;
    const examined = trace?.examined ?? 0;
    try {
      return slot(await step([root], { context: trial, variables, room }), 0);
    } catch (error) {
      if (room.responseBytes < 0 || hasCode(error, 'LIMIT_EXCEEDED')) this.#resting = RESTING_RUNS;
      await trial.end();
      if (trace) trace.examined = examined;
      return undefined;
    }
  }

  #variant(variables: Variables): Root | undefined {
    let key = '';
    for (const name of this.#conditions) {
      if (variables[name] === null) return undefined;
      key += variables[name] ? 'T' : 'F';
    }
    if (!this.#variants.has(key) && this.#variants.size < MOST_VARIANTS) {
      this.#variants.set(
        key,
        unlessGivenUp(() => new Selections(this.#target, variables).root(this.#operation)),
      );
    }
    return this.#variants.get(key);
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
