import { type GraphQLResolveInfo, visit } from 'graphql';
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped, show } from '../errors/phrases.js';
import { isPlainObject } from '../schema/records.js';

export type Variables = Readonly<Record<string, unknown>>;

/**
 * How many objects and lists deep an input may be. This only protects the stack: it leaves room for any filter or
 * value that the depth limit allows (`or: [{` is two for one), and the layers that read those apply the exact limit.
 */
export function inputNesting(limits: Limits): number {
  return 3 * limits.depth + 4;
}

export function inputTooDeep(place: string, limits: Limits): CanopyError {
  return limitExceeded('depth', `${place} is nested more than ${limits.depth} levels deep.`);
}

/**
 * GraphQL reads an input field as `value[name]`, so in an ordinary object a field named `constructor` or `toString`
 * would never be absent. In this copy, objects inherit nothing.
 */
export function ownVariables(variables: Variables, limits: Limits): Variables {
  const copy: Record<string, unknown> = Object.create(null);
  let values = 0;
  const check = (name: string, value: unknown, room: number): void => {
    if (++values > limits.variableValues) {
      const problem = `The variables hold more than ${grouped(limits.variableValues)} values. Send them in parts.`;
      throw limitExceeded('variableValues', problem);
    }
    if (!Array.isArray(value) && !isPlainObject(value)) return;
    if (room === 0) throw inputTooDeep(`Variable ${show(`$${name}`)}`, limits);
    for (const member of Array.isArray(value) ? value : Object.values(value)) check(name, member, room - 1);
  };
  for (const [name, value] of Object.entries(variables)) {
    if (value === undefined) continue;
    check(name, value, inputNesting(limits));
    copy[name] = ownCopy(value);
  }
  return copy;
}

/** A copy whose objects have no prototype. As in JSON, undefined is left out of an object and is null in a list. */
export function ownCopy(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((element) => ownCopy(element) ?? null);
  if (!isPlainObject(value)) return value;
  const copy: Record<string, unknown> = Object.create(null);
  for (const [name, member] of Object.entries(value)) if (member !== undefined) copy[name] = ownCopy(member);
  return copy;
}

/**
 * GraphQL drops a condition whose variable is unset, which would make a bulk write match more than was meant. The
 * coerced arguments show no trace of that, so this looks at the argument as it was written.
 */
export function refuseUnsetVariables(info: GraphQLResolveInfo, argumentName: string): void {
  const argument = info.fieldNodes[0]?.arguments?.find(({ name }) => name.value === argumentName);
  if (!argument) return;
  visit(argument, {
    Variable({ name }) {
      if (Object.hasOwn(info.variableValues, name.value)) return;
      throw badInput(
        `${info.fieldName}: variable "$${name.value}" in "${argumentName}" is unset, which would widen the write. ` +
          'Give it a value, or remove its condition.',
      );
    },
  });
}
