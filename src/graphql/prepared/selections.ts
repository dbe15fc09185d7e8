/**
 * From the selections of an operation to its steps. A field's step calls the field's own resolver, unless the field has
 * a shortcut, by which documents stay in their rows: see rows.ts.
 */
import {
  type FieldNode,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  getNullableType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
  type OperationDefinitionNode,
  OperationTypeNode,
} from 'graphql';
import { collectFields, collectSubfields } from 'graphql/execution/collectFields.js';
import { present } from '../../errors/canopy-error.js';
import { toUtf8 } from '../../keys/bytes.js';
import type { CollectionModel } from '../../schema/model.js';
import type { StoredRow } from '../../transaction/row.js';
import type { Context } from '../context.js';
import { fragmentsOf } from '../document.js';
import { MOST_BYTES_A_CHARACTER, mostBytesOf, mostBytesOfItem } from '../response-size.js';
import { GENERATED, type Generated } from '../types/catalog.js';
import type { Variables } from '../variables.js';
import type { Target } from './coverage.js';
import { type Field, prepareArguments } from './inputs.js';
import { asDocuments, hasCodec, relatedRows, rowsAt, storedText } from './rows.js';
import { after, each, GIVE_UP, lists, objects, type Step, spend, unlessNull } from './steps.js';

type Nodes = readonly FieldNode[];

export interface Root {
  /** A mutation's one field. `step` is given its value. It throws only before it has started. */
  readonly write?: (context: Context, variables: Variables) => Promise<unknown>;
  readonly step: Step;
  /** How many it has steps for. */
  readonly fields: number;
}

/** Only the resolvers of bulk writes look at it. */
const NO_INFO = {} as GraphQLResolveInfo;

export class Selections {
  readonly #schema: Target['schema'];
  readonly #fragments: ReturnType<typeof fragmentsOf>;
  readonly #conditions: Variables;
  readonly #mostFields: number;
  #fields = 0;

  /** `conditions` holds the variables of every `@skip` and `@include`. The steps keep it in memory. */
  constructor({ schema, document }: Target, conditions: Variables, mostFields: number) {
    this.#schema = schema;
    this.#fragments = fragmentsOf(document);
    this.#conditions = conditions;
    this.#mostFields = mostFields;
  }

  root({ operation, selectionSet }: OperationDefinitionNode): Root {
    const type = present(this.#schema.getRootType(operation) ?? undefined);
    const selected = [...collectFields(this.#schema, this.#fragments, this.#conditions, type, selectionSet)];
    this.#count(selected.length);
    const weight = mostBytesOf([{ selectionSet }], this.#fragments, selected.length);
    if (operation !== OperationTypeNode.MUTATION) {
      const members = selected.map(([key, nodes]) => ({ key, step: this.#field(type, nodes) }));
      return { step: objects(members, weight), fields: this.#fields };
    }
    if (selected.length !== 1) throw GIVE_UP;
    const [key, nodes] = present(selected[0]);
    const { field, generated } = this.#definition(type, present(nodes[0]));
    if (generated.shortcut?.kind !== 'write') throw GIVE_UP;
    const argumentsFrom = prepareArguments(field, present(nodes[0]));
    return {
      write: (context, variables) =>
        Promise.resolve(generated.resolve(undefined, argumentsFrom(variables), context, NO_INFO)),
      step: objects([{ key, step: this.#value(field.type, nodes) }], weight),
      fields: this.#fields,
    };
  }

  /** With `stored`, the documents in the values are rows of that collection. */
  #value(declared: GraphQLOutputType, nodes: Nodes, stored?: CollectionModel): Step {
    return unlessNull(this.#nonNull(getNullableType(declared), nodes, stored), isNonNullType(declared));
  }

  #nonNull(type: GraphQLOutputType, nodes: Nodes, stored: CollectionModel | undefined): Step {
    if (isListType(type))
      return lists(this.#value(type.ofType, nodes, stored), mostBytesOfItem(nodes, this.#fragments));
    if (isLeafType(type)) {
      return (values, run) =>
        values.map((value) => {
          const text = toUtf8(JSON.stringify(type.serialize(value)));
          spend(run, 'responseBytes', text.length * MOST_BYTES_A_CHARACTER);
          return text;
        });
    }
    if (!isObjectType(type)) throw GIVE_UP;
    if (stored && hasCodec(stored.fields)) return asDocuments(stored, this.#nonNull(type, nodes, undefined)) as Step;
    const selected = collectSubfields(this.#schema, this.#fragments, this.#conditions, type, nodes);
    this.#count(selected.size);
    const members = Array.from(selected, ([key, own]) => ({
      key,
      step: stored ? (this.#fieldOfRows(type, own, stored) as Step) : this.#field(type, own),
    }));
    return objects(members, mostBytesOf(nodes, this.#fragments, members.length));
  }

  #field(parent: GraphQLObjectType, nodes: Nodes): Step {
    const node = present(nodes[0]);
    if (node.name.value === '__typename') return (values) => values.map(() => `"${parent.name}"`);
    const { field, generated } = this.#definition(parent, node);
    const { shortcut } = generated;
    const argumentsFrom = prepareArguments(field, node);
    if (shortcut?.kind === 'lookUp') {
      const { index, keyOf } = shortcut;
      const complete = this.#value(field.type, nodes, index.collection);
      return (_root, run) =>
        rowsAt(index, [keyOf(argumentsFrom(run.variables))], run).then((row) => complete(row, run));
    }
    const rows = shortcut?.kind === 'rows' ? shortcut : undefined;
    const { resolve } = rows ?? generated;
    const complete = this.#value(field.type, nodes, rows?.collection);
    return (values, run) => {
      const args = argumentsFrom(run.variables);
      const results = each(values, (value) => resolve(value, args, run.context, NO_INFO));
      return after(results, (ready) => complete(ready, run));
    };
  }

  #fieldOfRows(parent: GraphQLObjectType, nodes: Nodes, collection: CollectionModel): Step<StoredRow> {
    const node = present(nodes[0]);
    if (node.name.value === '__typename') return this.#field(parent, nodes);
    const { field, generated } = this.#definition(parent, node);
    const { shortcut } = generated;
    if (shortcut?.kind === 'relation') {
      const { relation } = shortcut;
      const complete = this.#value(field.type, nodes, relation.target);
      return (rows, run) => relatedRows(relation, rows, run).then((found) => complete(found, run));
    }
    const text = shortcut?.kind === 'stored' ? storedText(collection, field.name) : undefined;
    return text ?? asDocuments(collection, this.#field(parent, nodes));
  }

  #definition(parent: GraphQLObjectType, node: FieldNode): { field: Field; generated: Generated } {
    const field = parent.getFields()[node.name.value];
    const generated = field?.extensions[GENERATED] as Generated | undefined;
    if (!field || !generated || generated.shortcut?.kind === 'none') throw GIVE_UP;
    return { field, generated };
  }

  #count(fields: number): void {
    this.#fields += fields;
    if (this.#fields > this.#mostFields) throw GIVE_UP;
  }
}
