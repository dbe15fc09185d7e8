/** Which subscriptions are equal, and the runs that equal ones have in common. */
import { createHash } from 'node:crypto';
import { type DocumentNode, type GraphQLSchema, print } from 'graphql';
import { isPlainObject } from '../../schema/records.js';
import type { Store } from '../../transaction/store.js';
import type { Operation } from '../operation.js';

/** Claims are not checked for depth, and may even be cyclic. */
const DEEPEST = 128;

const printed = new WeakMap<DocumentNode, string>();

/** Values by key, apart for each store and schema, and gone with them. */
export class Registry<T> {
  readonly #stores = new WeakMap<Store, WeakMap<GraphQLSchema, Map<string, T>>>();

  of(store: Store, schema: GraphQLSchema): Map<string, T> {
    const schemas = this.#stores.get(store) ?? new WeakMap<GraphQLSchema, Map<string, T>>();
    const values = schemas.get(schema) ?? new Map<string, T>();
    this.#stores.set(store, schemas.set(schema, values));
    return values;
  }
}

export function claimsOf({ request: { contextValue = {} } }: Operation): unknown {
  return Reflect.get(contextValue, 'auth');
}

/** The same for equal subscriptions. Undefined unless the variables and claims are JSON, whose equality is certain. */
export function sharingKey(operation: Operation): string | undefined {
  const { document, variableValues, unwatched } = operation.request;
  const inputs = [variableValues, claimsOf(operation)].map((value) => canonical(value, DEEPEST));
  if (inputs.includes(undefined)) return undefined;
  const text = printed.get(document) ?? print(document);
  printed.set(document, text);
  return createHash('sha256')
    .update(JSON.stringify([text, operation.node.name?.value, unwatched, ...inputs]))
    .digest('base64');
}

/** Unlike `JSON.stringify`, it never gives one text for two values, as for any two maps, or NaN and null. */
function canonical(value: unknown, room: number): string | undefined {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || ['undefined', 'number', 'boolean'].includes(typeof value)) return String(value);
  if (room === 0 || !(Array.isArray(value) || isPlainObject(value))) return undefined;
  const entries = Object.entries(value);
  if (!Array.isArray(value) && Reflect.ownKeys(value).length > entries.length) return undefined;
  // A rule can read what claims inherit, and a shared run's copy would lack it.
  for (const name in value) if (!Object.hasOwn(value, name)) return undefined;
  const members: string[] = [];
  for (const [name, member] of entries) {
    const text = canonical(member, room - 1);
    if (text === undefined) return undefined;
    members.push(`${JSON.stringify(name)}:${text}`);
  }
  return Array.isArray(value) ? `[${members}]` : `{${members.sort()}}`;
}
