/**
 * An executor for operations that select only generated fields. The standard one works out, for every object of every
 * response, which fields to run and how to complete them. This does that once an operation, and keeps it as closures.
 *
 * It calls the same resolvers and scalars, in the same order. Whatever needs more than that is not prepared and goes to
 * the standard executor: custom fields, introspection, and directives on selections.
 *
 * Invariant: its result is the one that `execute` gives. test/server/lane.test.ts compares them.
 */
import {
  type ExecutionArgs,
  type ExecutionResult,
  type FieldNode,
  type GraphQLError,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getArgumentValues,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  locatedError,
  type OperationDefinitionNode,
  responsePathAsArray,
  visit,
} from 'graphql';
import { collectFields, collectSubfields } from 'graphql/execution/collectFields.js';
import { present } from '../errors/canopy-error.js';
import { fragmentsOf } from './document.js';
import { fitScales } from './response-size.js';
import { GENERATED } from './types/catalog.js';
import type { Variables } from './variables.js';

type Path = GraphQLResolveInfo['path'];
type Selections = ReadonlyMap<string, readonly FieldNode[]>;
type Target = Pick<ExecutionArgs, 'schema' | 'document'>;

/** `variables` are coerced. */
export type Prepared = (context: object, variables: Variables) => Promise<ExecutionResult>;

interface Run {
  readonly context: object;
  readonly variables: Variables;
  readonly errors: GraphQLError[];
  /** Where an error has left null. Later errors from below such a place are not reported. */
  readonly nulled: Set<Path | undefined>;
}

/** Gives a value of the response, or a promise of one. */
type Step = (value: unknown, path: Path, run: Run) => unknown;
type ObjectStep = (parent: unknown, path: Path | undefined, run: Run) => unknown;

/** Fragments that spread each other can select exponentially many fields in a short text. */
const MOST_FIELDS = 500;
const NO_ARGUMENTS = Object.freeze({});
const UNCOVERED = Symbol('uncovered');

const prepared = new WeakMap<OperationDefinitionNode, { schema: Target['schema']; run: Prepared | undefined }>();

/** Undefined if the operation is for the standard executor. It runs root fields side by side, as a query's. */
export function prepare(target: Target, operation: OperationDefinitionNode): Prepared | undefined {
  let known = prepared.get(operation);
  if (known?.schema !== target.schema) {
    known = { schema: target.schema, run: tryPreparing(target, operation) };
    prepared.set(operation, known);
  }
  return known.run;
}

function tryPreparing(target: Target, operation: OperationDefinitionNode): Prepared | undefined {
  try {
    fitScales(target.schema);
    const root = new Preparer(target).root(operation);
    return async (context, variables) => {
      const run: Run = { context, variables, errors: [], nulled: new Set() };
      let data: unknown = null;
      try {
        data = await root(undefined, undefined, run);
      } catch (error) {
        note(run, locatedError(error, undefined), undefined);
      }
      return (run.errors.length > 0 ? { errors: run.errors, data } : { data }) as ExecutionResult;
    };
  } catch (error) {
    if (error === UNCOVERED) return undefined;
    throw error;
  }
}

class Preparer {
  readonly #target: Target;
  readonly #fragments: ReturnType<typeof fragmentsOf>;
  #fields = 0;

  constructor(target: Target) {
    this.#target = target;
    this.#fragments = fragmentsOf(target.document);
  }

  root({ operation, selectionSet }: OperationDefinitionNode): ObjectStep {
    const { schema, document } = this.#target;
    visit(document, {
      Directive({ name }) {
        if (name.value === 'skip' || name.value === 'include') throw UNCOVERED;
      },
    });
    const type = present(schema.getRootType(operation) ?? undefined);
    return this.#object(type, collectFields(schema, this.#fragments, {}, type, selectionSet));
  }

  #object(type: GraphQLObjectType, selections: Selections): ObjectStep {
    const fields = Array.from(selections, ([key, nodes]) => ({ key, step: this.#field(type, nodes) }));
    // In an ordinary object, which is much quicker to fill and to print, that name would set the prototype.
    if (selections.has('__proto__')) throw UNCOVERED;
    return (parent, prev, run) => {
      const result: Record<string, unknown> = {};
      let waits = false;
      try {
        for (const { key, step } of fields) {
          const value = step(parent, { prev, key, typename: type.name }, run);
          result[key] = value;
          waits ||= value instanceof Promise;
        }
      } catch (error) {
        if (!waits) throw error;
        return settle(result).finally(() => {
          throw error;
        });
      }
      return waits ? settle(result) : result;
    };
  }

  #field(parentType: GraphQLObjectType, fieldNodes: readonly FieldNode[]): Step {
    const node = present(fieldNodes[0]);
    const fieldName = node.name.value;
    if (fieldName === '__typename') return () => parentType.name;
    const field = parentType.getFields()[fieldName];
    if (!field?.resolve || !field.extensions[GENERATED] || ++this.#fields > MOST_FIELDS) throw UNCOVERED;
    const { resolve, type } = field;
    const complete = this.#completion(type, fieldNodes, `${parentType.name}.${fieldName}`);
    const info = this.#info(fieldNodes);
    return guarded(type, fieldNodes, (parent, path, run) => {
      const { context, variables } = run;
      const value =
        field.args.length === 0
          ? resolve(parent, NO_ARGUMENTS, context, info)
          : resolve(parent, getArgumentValues(field, node, variables), context, { ...info, variableValues: variables });
      return value instanceof Promise
        ? value.then((settled) => complete(settled, path, run))
        : complete(value, path, run);
    });
  }

  #completion(declared: GraphQLOutputType, nodes: readonly FieldNode[], place: string): Step {
    const required = isNonNullType(declared);
    const complete = this.#nonNull(required ? declared.ofType : declared, nodes, place);
    return (value, path, run) => {
      if (value !== null && value !== undefined) return complete(value, path, run);
      if (required) throw new Error(`Cannot return null for non-nullable field ${place}.`);
      return null;
    };
  }

  #nonNull(type: GraphQLOutputType, nodes: readonly FieldNode[], place: string): Step {
    if (isLeafType(type)) return (value) => type.serialize(value);
    if (isListType(type)) return list(guarded(type.ofType, nodes, this.#completion(type.ofType, nodes, place)));
    if (!isObjectType(type)) throw UNCOVERED;
    const fields = this.#object(type, collectSubfields(this.#target.schema, this.#fragments, {}, type, nodes));
    const info = this.#info(nodes);
    return (value, path, run) => {
      // A generated type uses this only to weigh the response, and rejects once that is full.
      const accepted = type.isTypeOf?.(value, run.context, info);
      return accepted instanceof Promise ? accepted.then(() => fields(value, path, run)) : fields(value, path, run);
    };
  }

  /** Generated resolvers use only these members, and `variableValues` where they have arguments. */
  #info(fieldNodes: readonly FieldNode[]): GraphQLResolveInfo {
    return {
      fieldName: present(fieldNodes[0]).name.value,
      fieldNodes,
      fragments: this.#fragments,
    } as GraphQLResolveInfo;
  }
}

/** It takes as many ticks as in `execute`, because of two fields that fail, the one that does so first is reported. */
function settle(object: Record<string, unknown>): Promise<unknown> {
  return Promise.all(Object.values(object)).then((values) => {
    let position = 0;
    for (const key of Object.keys(object)) object[key] = values[position++];
    return object;
  });
}

/** Generated resolvers give arrays, and no promises inside them. */
function list(item: Step): Step {
  return (values, prev, run) => {
    const items: unknown[] = [];
    try {
      for (const value of values as unknown[])
        items.push(item(value, { prev, key: items.length, typename: undefined }, run));
    } catch (error) {
      void Promise.allSettled(items);
      throw error;
    }
    return items.some((each) => each instanceof Promise) ? Promise.all(items) : items;
  };
}

/** Gives an error its place. A nullable field or item then becomes null, and any other passes the error up. */
function guarded(type: GraphQLOutputType, nodes: readonly FieldNode[], step: Step): Step {
  const required = isNonNullType(type);
  const fail = (cause: unknown, path: Path, run: Run): null => {
    const error = locatedError(cause, nodes, responsePathAsArray(path));
    if (required) throw error;
    note(run, error, path);
    return null;
  };
  return (value, path, run) => {
    try {
      const result = step(value, path, run);
      return result instanceof Promise ? result.catch((cause: unknown) => fail(cause, path, run)) : result;
    } catch (cause) {
      return fail(cause, path, run);
    }
  };
}

function note({ errors, nulled }: Run, error: GraphQLError, path: Path | undefined): void {
  for (let above = path; above; above = above.prev) if (nulled.has(above)) return;
  if (nulled.has(undefined)) return;
  nulled.add(path);
  errors.push(error);
}
