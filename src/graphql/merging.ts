/**
 * The specification's rule that fields with one name in the response must be able to merge. graphql-js compares every
 * pair of them, and refuses a valid query once it has spent a fixed budget. Equality is transitive, so this compares
 * each field of a group with the first, and then looks into all of them at once.
 *
 * Invariant: it visits a field once for each place where its fragment is spread, which is what `limits.fields` counts.
 * Only a field of an interface is visited more often, once for each type that is selected beside it.
 */
import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLCompositeType,
  GraphQLError,
  type GraphQLOutputType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  Kind,
  print,
  type SelectionSetNode,
  type ValidationRule,
} from 'graphql';
import { sortValueNode } from 'graphql/utilities/sortValueNode.js';
import { present } from '../errors/canopy-error.js';
import { type Limits, limitExceeded } from '../errors/limits.js';
import { grouped, show } from '../errors/phrases.js';

interface Field {
  readonly node: FieldNode;
  readonly parent: GraphQLCompositeType;
  readonly type: GraphQLOutputType;
  /** Its arguments as text, once they have been needed. */
  call?: string;
}

type Group = readonly Field[];
type Selecting = readonly { readonly node: { readonly selectionSet?: SelectionSetNode | undefined } }[];

export class Merging {
  readonly #fragments: Record<string, FragmentDefinitionNode>;
  readonly #limits: Limits;
  readonly #fields = new Map<FieldNode, Field>();
  #visited = 0;

  constructor(fragments: Record<string, FragmentDefinitionNode>, limits: Limits) {
    this.#fragments = fragments;
    this.#limits = limits;
  }

  /** Reports nothing. It learns the fields' types while the other rules run. */
  readonly rule: ValidationRule = (context) => ({
    Field: (node) => {
      const [parent, type] = [context.getParentType(), context.getType()];
      if (parent && type) this.#fields.set(node, { node, parent, type });
    },
  });

  /** Throws at the first conflict. The other rules must have passed, since this follows fragments to their ends. */
  check(document: DocumentNode): void {
    for (const node of document.definitions) {
      if (node.kind !== Kind.OPERATION_DEFINITION) continue;
      this.#checkCalls([{ node }]);
      this.#checkShapes([{ node }]);
    }
  }

  /** Fields that can apply to one object must be the same field with the same arguments. */
  #checkCalls(parents: Selecting): void {
    for (const group of this.#groupsUnder(parents)) {
      for (const together of byObjectType(group)) {
        this.#count(together.length);
        compare(together, differentCalls);
        this.#checkCalls(together);
      }
    }
  }

  /** Even fields that cannot must have values of one shape. */
  #checkShapes(parents: Selecting): void {
    for (const group of this.#groupsUnder(parents)) {
      compare(
        group,
        (a, b) => !sameShape(a.type, b.type) && `they return conflicting types "${a.type}" and "${b.type}"`,
      );
      this.#checkShapes(group);
    }
  }

  #groupsUnder(parents: Selecting): Iterable<Group> {
    const groups = new Map<string, Field[]>();
    const sets = new Set(parents.map(({ node }) => node.selectionSet));
    for (const set of sets) {
      for (const selection of set?.selections ?? []) {
        if (selection.kind === Kind.INLINE_FRAGMENT) sets.add(selection.selectionSet);
        else if (selection.kind === Kind.FRAGMENT_SPREAD) sets.add(this.#fragments[selection.name.value]?.selectionSet);
        else {
          const field = this.#fields.get(selection);
          if (field) addTo(groups, responseName(field), field);
        }
      }
    }
    return groups.values();
  }

  #count(fields: number): void {
    this.#visited += fields;
    if (this.#visited <= this.#limits.fields) return;
    const problem = `The query has more than ${grouped(this.#limits.fields)} fields once its interfaces are expanded.`;
    throw limitExceeded('fields', `${problem} Send it in parts.`);
  }
}

/** For each object type that has fields in the group, those fields and the ones selected on an interface or a union. */
function byObjectType(group: Group): Group[] {
  if (group.length === 1) return [group];
  const owned = new Map<GraphQLCompositeType, Field[]>();
  const common: Field[] = [];
  for (const field of group) {
    if (isObjectType(field.parent)) addTo(owned, field.parent, field);
    else common.push(field);
  }
  return owned.size <= 1 ? [group] : [...owned.values()].map((own) => [...own, ...common]);
}

function compare(group: Group, difference: (a: Field, b: Field) => string | false): void {
  const first = present(group[0]);
  for (const other of group) {
    const reason = other !== first && difference(first, other);
    if (!reason) continue;
    const message = `Fields ${show(responseName(first))} conflict because ${reason}. Give them different aliases.`;
    throw new GraphQLError(message, { nodes: [first.node, other.node] });
  }
}

function differentCalls(a: Field, b: Field): string | false {
  const [one, other] = [a.node.name.value, b.node.name.value];
  if (one !== other) return `"${one}" and "${other}" are different fields`;
  return callOf(a) !== callOf(b) && 'they have differing arguments';
}

function callOf(field: Field): string {
  field.call ??= (field.node.arguments ?? [])
    .map(({ name, value }) => `${name.value}: ${print(sortValueNode(value))}`)
    .sort()
    .join();
  return field.call;
}

function sameShape(a: GraphQLOutputType, b: GraphQLOutputType): boolean {
  if (a === b) return true;
  if (isNonNullType(a) || isNonNullType(b))
    return isNonNullType(a) && isNonNullType(b) && sameShape(a.ofType, b.ofType);
  if (isListType(a) || isListType(b)) return isListType(a) && isListType(b) && sameShape(a.ofType, b.ofType);
  return !isLeafType(a) && !isLeafType(b);
}

function responseName({ node }: Field): string {
  return (node.alias ?? node.name).value;
}

function addTo<Key>(groups: Map<Key, Field[]>, key: Key, field: Field): void {
  const group = groups.get(key);
  if (group) group.push(field);
  else groups.set(key, [field]);
}
