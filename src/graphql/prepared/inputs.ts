/**
 * Variables and arguments, with all that the text of an operation settles worked out once. These give what graphql-js
 * would, or throw where it might refuse.
 */
import {
  type ArgumentNode,
  assertInputType,
  BREAK,
  coerceInputValue,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInputType,
  type GraphQLSchema,
  getNullableType,
  isInputObjectType,
  isLeafType,
  isNonNullType,
  Kind,
  type ObjectFieldNode,
  type OperationDefinitionNode,
  typeFromAST,
  type ValueNode,
  valueFromAST,
  visit,
} from 'graphql';
import { present } from '../../errors/canopy-error.js';
import type { Variables } from '../variables.js';
import { GIVE_UP } from './steps.js';

export type Field = GraphQLField<unknown, unknown>;
type Input = (variables: Variables) => unknown;
type Members = (variables: Variables) => Variables;

/** The function takes variables whose objects have no prototype. */
export function prepareVariables(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
): (given: Variables) => Variables {
  const variables = (operation.variableDefinitions ?? []).map(({ variable, type: node, defaultValue }) => {
    const type = assertInputType(typeFromAST(schema, node));
    const inner = getNullableType(type);
    return {
      name: variable.name.value,
      required: isNonNullType(type),
      standard: valueFromAST(defaultValue, type),
      coerce:
        (isLeafType(inner) && inner.parseValue.bind(inner)) || ((value: unknown) => coerceInputValue(value, type)),
    };
  });
  if (variables.some(({ name }) => name in Object.prototype)) throw GIVE_UP;
  return (given) => {
    const coerced: Record<string, unknown> = {};
    for (const { name, required, standard, coerce } of variables) {
      const sent = given[name];
      const value = sent === undefined ? standard : sent === null ? null : coerce(sent);
      if (required && (value === undefined || value === null)) throw GIVE_UP;
      if (value !== undefined) coerced[name] = value;
    }
    return coerced;
  };
}

/** A fragment's literals are kept once, however often it is spread. */
const known = new WeakMap<FieldNode, { field: Field; read: Members }>();

/** Runs share the parts that hold no variable. No generated resolver changes its arguments. */
export function prepareArguments(field: Field, node: FieldNode): Members {
  let prepared = known.get(node);
  if (prepared?.field !== field) {
    prepared = { field, read: members(field.args, node.arguments ?? []) };
    known.set(node, prepared);
  }
  return prepared.read;
}

function members(
  declared: readonly (GraphQLArgument | GraphQLInputField)[],
  written: readonly (ArgumentNode | ObjectFieldNode)[],
): Members {
  // The object has a prototype, which makes it much quicker to fill and to read.
  if (declared.some(({ name }) => name in Object.prototype)) throw GIVE_UP;
  const inputs = declared.flatMap(({ name, type, defaultValue }) => {
    const node = written.find((each) => each.name.value === name)?.value;
    if (node === undefined && defaultValue === undefined) return [];
    return { name, defaultValue, required: isNonNullType(type), input: node && prepareValue(node, type) };
  });
  return (variables) => {
    const object: Record<string, unknown> = {};
    for (const { name, defaultValue, required, input } of inputs) {
      const given = input?.(variables);
      const value = given === undefined ? defaultValue : given;
      if (required && (value === undefined || value === null)) throw GIVE_UP;
      if (value !== undefined) object[name] = value;
    }
    return object;
  };
}

/** Only a variable that is unset gives undefined. */
function prepareValue(node: ValueNode, type: GraphQLInputType): Input {
  if (node.kind === Kind.VARIABLE) return (variables) => variables[node.name.value];
  if (!holdsVariable(node)) {
    const constant = present(valueFromAST(node, type));
    return () => constant;
  }
  const inner = getNullableType(type);
  if (node.kind === Kind.OBJECT && isInputObjectType(inner) && !inner.isOneOf) {
    return members(Object.values(inner.getFields()), node.fields);
  }
  return (variables) => present(valueFromAST(node, type, variables));
}

function holdsVariable(node: ValueNode): boolean {
  let found = false;
  visit(node, {
    Variable() {
      found = true;
      return BREAK;
    },
  });
  return found;
}
