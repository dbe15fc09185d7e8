/** The directives that say which snapshot or transaction an operation runs in. */
import {
  assertScalarType,
  DirectiveLocation,
  GraphQLDirective,
  GraphQLID,
  GraphQLNonNull,
  GraphQLSchema,
  GraphQLString,
  getDirectiveValues,
  type OperationDefinitionNode,
} from 'graphql';
import { badInput, present } from '../errors/canopy-error.js';
import type { Variables } from './variables.js';

export interface Directives {
  readonly asOf?: number | undefined;
  readonly atLeast?: number | undefined;
  readonly transaction?: string | undefined;
  readonly idempotent?: string | undefined;
}

const { QUERY, MUTATION } = DirectiveLocation;

export function withDirectives(schema: GraphQLSchema): GraphQLSchema {
  const snapshotId = assertScalarType(schema.getType('SnapshotId'));
  const own = [
    new GraphQLDirective({
      name: 'asOf',
      description: 'Reads an earlier snapshot. A mutation fails with `CONFLICT` if what it reads has changed since.',
      locations: [QUERY, MUTATION],
      args: { snapshot: { type: new GraphQLNonNull(snapshotId), description: 'From `_snapshot`, or from a commit.' } },
    }),
    new GraphQLDirective({
      name: 'atLeast',
      description: 'Reads this snapshot or a later one, even on a server whose replicas lag behind.',
      locations: [QUERY],
      args: { snapshot: { type: new GraphQLNonNull(snapshotId), description: 'From `_snapshot`, or from a commit.' } },
    }),
    new GraphQLDirective({
      name: 'transaction',
      description: 'Runs the operation in an open transaction. Nobody else sees its writes before `_commit`.',
      locations: [QUERY, MUTATION],
      args: { id: { type: new GraphQLNonNull(GraphQLID), description: 'From `_begin`.' } },
    }),
    new GraphQLDirective({
      name: 'idempotent',
      description:
        'Makes a mutation safe to resend: after a success, a repeat gets the same response and does nothing.',
      locations: [MUTATION],
      args: { key: { type: new GraphQLNonNull(GraphQLString), description: 'Unique to this action, such as a UUID.' } },
    }),
  ];
  return new GraphQLSchema({ ...schema.toConfig(), directives: [...schema.getDirectives(), ...own] });
}

export function readDirectives(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
  variables: Variables,
): Directives {
  const argumentOf = (name: string): unknown =>
    Object.values(getDirectiveValues(present(schema.getDirective(name) ?? undefined), operation, variables) ?? {})[0];
  const [asOf, atLeast, transaction, idempotent] = ['asOf', 'atLeast', 'transaction', 'idempotent'].map(argumentOf);
  if (asOf !== undefined && transaction !== undefined) {
    throw badInput('@asOf cannot go with @transaction, which reads the snapshot of its _begin. Put @asOf on _begin.');
  }
  if (atLeast !== undefined && (asOf ?? transaction) !== undefined) {
    throw badInput('@atLeast cannot go with @asOf or @transaction, which fix the snapshot. Remove one of them.');
  }
  if (idempotent === '') throw badInput('@idempotent: the key is empty. Give one that is unique to this action.');
  return {
    asOf: typeof asOf === 'number' ? asOf : undefined,
    atLeast: typeof atLeast === 'number' ? atLeast : undefined,
    transaction: typeof transaction === 'string' ? transaction : undefined,
    idempotent: typeof idempotent === 'string' ? idempotent : undefined,
  };
}
