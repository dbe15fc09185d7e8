import { type DocumentNode, parse, validate } from 'graphql';
import { expect } from 'vitest';
import { type Database, hostOf } from '../../src/database/database.js';
import { executeOperation, printOperation } from '../../src/graphql/execute.js';
import { buildGraphQLSchema } from '../../src/graphql/schema.js';
import { fromUtf8 } from '../../src/keys/bytes.js';
import { Trace } from '../../src/transaction/trace.js';

/**
 * Gives a function that runs a query with and without preparing it, checks that the answers are the same, and resolves
 * to whether it was printed. If it was not, the attempt must have left no mark on what the server would log.
 */
export function comparing(db: Database) {
  const host = hostOf(db);
  const schema = buildGraphQLSchema(host.store.schema);
  const documents = new Map<string, DocumentNode>();
  const logged = (trace: Trace) => ({ ...trace.costliest(), advice: trace.costliest()?.advice(), all: trace.examined });

  return async (query: string, variableValues = {}, auth: unknown = null): Promise<boolean> => {
    const document = documents.get(query) ?? parse(query);
    documents.set(query, document);
    expect(validate(schema, document)).toEqual([]);
    const [standard, prepared] = [new Trace(), new Trace()];
    const request = (trace: Trace) => ({ schema, document, variableValues, contextValue: { auth, trace } });
    const expected = JSON.stringify(await executeOperation(host, request(standard), console));
    const result = await printOperation(host, { ...request(prepared), unwatched: true }, console);
    expect('printed' in result ? `{"data":${fromUtf8(result.printed)}}` : JSON.stringify(result)).toBe(expected);
    if ('printed' in result) expect(prepared.examined > 0).toBe(standard.examined > 0);
    else expect(logged(prepared)).toEqual(logged(standard));
    return 'printed' in result;
  };
}
