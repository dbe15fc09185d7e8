import { type ExecutionArgs, type OperationDefinitionNode, TypeInfo, visit, visitWithTypeInfo } from 'graphql';
import { fragmentsOf } from '../document.js';
import { GENERATED } from '../types/catalog.js';

export type Target = Pick<ExecutionArgs, 'schema' | 'document'>;

const known = new WeakMap<OperationDefinitionNode, { schema: Target['schema']; isGenerated: boolean }>();

/** Whether a valid operation selects only generated fields, so that none of the user's resolvers can run. */
export function isGenerated(target: Target, operation: OperationDefinitionNode): boolean {
  let answer = known.get(operation);
  if (answer?.schema !== target.schema) {
    answer = { schema: target.schema, isGenerated: look(target, operation) };
    known.set(operation, answer);
  }
  return answer.isGenerated;
}

function look({ schema, document }: Target, operation: OperationDefinitionNode): boolean {
  const fragments = fragmentsOf(document);
  const types = new TypeInfo(schema);
  const definitions = new Set<OperationDefinitionNode | (typeof fragments)[string] | undefined>([operation]);
  let generated = true;
  const visitor = visitWithTypeInfo(types, {
    FragmentSpread: ({ name }) => void definitions.add(fragments[name.value]),
    Field({ name }) {
      generated &&= name.value === '__typename' || types.getFieldDef()?.extensions[GENERATED] !== undefined;
    },
  });
  for (const definition of definitions) if (definition) visit(definition, visitor);
  return generated;
}
