import { type Command, InvalidArgumentError } from 'commander';
import { warnNotWrittenBack, withFileArguments, withServedData } from './data-files.js';
import { databaseCommand, flag } from './flags.js';
import { fail, messageOf } from './run.js';

interface QueryFlags {
  readonly variables?: Record<string, unknown>;
  readonly operationName?: string;
}

export function queryCommand(): Command {
  const command = databaseCommand('query', 'run one GraphQL operation, and print the response');
  return withFileArguments(command.argument('<query>', 'the text of a query or a mutation'))
    .addOption(flag('--variables <json>', 'the variables, as a JSON object').argParser(parseVariables))
    .addOption(flag('--operation-name <name>', 'which operation to run, if the text has several'))
    .action((query: string, paths: string[], { variables, operationName }: QueryFlags) =>
      withServedData(command, paths, async (db) => {
        const { runOperation } = await import('../graphql/run.js');
        const response = await runOperation(db, { query, variables, operationName });
        console.log(JSON.stringify(response, null, 2));
        // Only a commit gives a snapshot.
        if (paths.length > 0 && response.extensions?.snapshot !== undefined) warnNotWrittenBack(command);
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
