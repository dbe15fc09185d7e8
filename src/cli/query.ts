import { type Command, InvalidArgumentError } from 'commander';
import { warnNotWrittenBack, withFileArguments, withServedData } from './data-files.js';
import { databaseCommand, flag, jsonObject } from './flags.js';
import { isUnusedFolder, requireDatabase } from './places.js';
import { fail } from './run.js';

interface QueryFlags {
  readonly data: string;
  readonly variables?: Record<string, unknown>;
  readonly operationName?: string;
}

export function queryCommand(): Command {
  const command = databaseCommand('query', 'run one GraphQL operation, and print the response');
  return withFileArguments(command.argument('<query>', 'the text of a query or a mutation', operationText))
    .addOption(flag('--variables <json>', 'the variables, as a JSON object').argParser(jsonObject('{"id": 7}')))
    .addOption(flag('--operation-name <name>', 'which operation to run, if the text has several'))
    .action(async (query: string, paths: string[], { data, variables, operationName }: QueryFlags) => {
      const mayBeMistyped = paths.length === 0 && command.getOptionValueSource('data') !== 'default';
      if (mayBeMistyped && (await isUnusedFolder(data)) && (await onlyReads(query, operationName))) {
        await requireDatabase(data, '--data');
      }
      await withServedData(command, paths, async (db) => {
        const { runOperation } = await import('../graphql/run.js');
        const response = await runOperation(db, { query, variables, operationName });
        console.log(JSON.stringify(response, null, 2));
        // Only a commit gives a snapshot.
        if (paths.length > 0 && response.extensions?.snapshot !== undefined) warnNotWrittenBack(command);
        for (const { message, extensions } of response.errors ?? []) {
          fail(String(extensions?.code ?? 'BAD_USER_INPUT'), message);
        }
      });
    });
}

/** Every operation has a brace, so this is most likely the name of a file. */
function operationText(text: string): string {
  if (text.includes('{')) return text;
  throw new InvalidArgumentError(
    'It must be the text of an operation, in quotes and before any data files. For one in a file, give "$(cat FILE)".',
  );
}

async function onlyReads(query: string, operationName: string | undefined): Promise<boolean> {
  const { getOperationAST, parse } = await import('graphql');
  try {
    return getOperationAST(parse(query), operationName)?.operation === 'query';
  } catch {
    // Running it reports the fault, with its place in the text.
    return false;
  }
}
