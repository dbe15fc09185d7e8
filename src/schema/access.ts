/** A collection's `access` option. What the rules mean is in query/rules.ts. */
import { show } from '../errors/phrases.js';
import { mistake, readOptions } from './options.js';
import type { Json, SomeField } from './types.js';

/** The claims of the caller's token. Declare your own in `declare module 'canopyql'`. */
export interface Claims {
  readonly sub?: string;
  readonly [claim: string]: Json | undefined;
}

type Operator = 'eq' | 'ne' | 'in' | 'notIn' | 'lt' | 'lte' | 'gt' | 'gte' | 'isNull' | 'startsWith' | 'contains';

type Condition<F> =
  F extends SomeField<infer Kind, infer Content>
    ? Kind extends 'object'
      ? RuleFilter<Content>
      : Kind extends 'list'
        ? { readonly some?: Condition<Content>; readonly isNull?: unknown }
        : { readonly [Name in Operator]?: unknown }
    : never;

/** Operands come from claims, and inverses from other collections, so both are checked only when the rule runs. */
type RuleFilter<F> = (string extends keyof F ? unknown : { readonly [Name in keyof F]?: Condition<F[Name]> }) & {
  readonly [relationOrConnective: string]: unknown;
};

/** True for every document, a filter for some, or something falsy to refuse the caller. It must not be async. */
export type AccessRule<F = Record<string, unknown>> = (
  auth: Claims | null,
) => RuleFilter<F> | boolean | null | undefined | '' | 0;

/** Who may read and write which documents. A rule that is left out refuses everyone. */
export interface Access<F = Record<string, unknown>> {
  readonly read?: AccessRule<F>;
  readonly write?: AccessRule<F>;
}

export type Action = keyof Access;

export type AccessModel = Readonly<Record<Action, (auth: unknown) => unknown>>;

export function resolveAccess(given: unknown, place: string): AccessModel | undefined {
  if (given === undefined) return undefined;
  const options = readOptions(given, ['read', 'write'], place);
  const ruleFor = (action: Action): AccessModel[Action] => {
    const rule = options[action];
    if (rule === undefined) return () => false;
    if (typeof rule === 'function') return (auth) => rule(auth);
    throw mistake(place, `${action} is ${show(rule)}. Give a function, as in (auth) => auth !== null, or () => true.`);
  };
  return { read: ruleFor('read'), write: ruleFor('write') };
}
