import { type Command, InvalidArgumentError } from 'commander';
import { databaseCommand, flag, withServableDatabase } from './flags.js';
import { fail, messageOf } from './run.js';

interface QueryFlags {
  readonly variables?: Record<string, unknown>;
  readonly operationName?: string;
}

export function queryCommand(): Command {
  return databaseCommand('query', 'run one GraphQL operation, and print the response')
    .argument('<query>', 'the text of a query or a mutation')
    .addOption(flag('--variables <json>', 'the variables, as a JSON object').argParser(parseVariables))
    .addOption(flag('--operation-name <name>', 'which operation to run, if the text has several'))
    .action((query: string, { variables, operationName }: QueryFlags, command: Command) =>
      withServableDatabase(command, async (db) => {
        const { runOperation } = await import('../graphql/run.js');
        const response = await runOperation(db, { query, variables, operationName });
        console.log(JSON.stringify(response, null, 2));
        for (const { message, extensions } of response.errors ?? []) {
          fail(String(extensions?.code ?? 'BAD_USER_INPUT'), message);
        }
      }),
    );
}

function parseVariables(text: string): unknown {
  let variables: unknown;
  try {
    variables = JSON.parse(text);
  } catch (error) {
    throw new InvalidArgumentError(`It is not JSON: ${messageOf(error)}.`);
  }
  if (typeof variables === 'object' && variables !== null && !Array.isArray(variables)) return variables;
  throw new InvalidArgumentError('It must be a JSON object, such as {"id": 7}.');
}
