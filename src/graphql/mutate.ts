/** Invariant: a mutation's response has either errors or data, never both, and names a commit only once it is durable. */
import { type ExecutionResult, type FieldNode, getArgumentValues, print } from 'graphql';
import { conflictScreen } from '../database/conflict-screen.js';
import type { Host } from '../database/handles/transaction.js';
import { badInput, present } from '../errors/canopy-error.js';
import { screens } from '../transaction/conflict.js';
import type { Ticket } from '../transaction/receipts.js';
import type { Transaction } from '../transaction/transaction.js';
import { digest } from './caller.js';
import { Context, rulesFor } from './context.js';
import type { Operation } from './operation.js';

type Data = Record<string, unknown>;

export function mutate(host: Host, operation: Operation): Promise<ExecutionResult> {
  const { idempotent, transaction } = operation.directives;
  const commit = operation.find('_commit');
  if (transaction !== undefined && !commit) return mutateInside(host, operation, transaction);
  if (idempotent !== undefined && operation.find('_begin')) {
    throw badInput('@idempotent cannot go with _begin, which stores nothing. Put it on _commit.');
  }
  const run = (ticket?: Ticket): Promise<ExecutionResult> =>
    commit ? commitOpen(host, operation, commit, ticket) : transact(host, operation, ticket);
  if (idempotent === undefined) return run();
  const ticket = ticketFor(operation, idempotent);
  return host.store.receipts.once(ticket, () => run(ticket));
}

async function transact(host: Host, operation: Operation, ticket: Ticket | undefined): Promise<ExecutionResult> {
  const { value, snapshot } = await host.store.transact(
    async (tx) => {
      const data = await runIn(host, operation, tx);
      return responder(tx, ticket, () => data);
    },
    { asOf: operation.directives.asOf, trace: operation.trace, isOurs: isOurs(operation) },
  );
  return value(snapshot);
}

/** Whether a try runs no resolver of the user's, and has no effect but its writes. */
function isOurs(operation: Operation): boolean {
  return operation.isGenerated && !operation.find('_begin') && !operation.find('_abort');
}

function mutateInside(host: Host, operation: Operation, id: string): Promise<ExecutionResult> {
  if (operation.directives.idempotent !== undefined) {
    throw badInput('@idempotent cannot go with @transaction, which stores nothing yet. Put it on _commit.');
  }
  if (operation.find('_begin')) throw badInput('_begin cannot go with @transaction: these transactions do not nest.');
  return host.store.open.use(id, operation.caller, (tx) =>
    tx.operation(async () => ({ data: await runIn(host, operation, tx) }), operation.trace),
  );
}

function runIn(host: Host, operation: Operation, tx: Transaction): Promise<Data> {
  return operation.runInSteps(new Context(host, operation.request.contextValue, tx, tx));
}

function commitOpen(
  host: Host,
  operation: Operation,
  field: FieldNode,
  ticket: Ticket | undefined,
): Promise<ExecutionResult> {
  const { fields, variables, directives, request } = operation;
  const names = [...fields].map(([name, [first]]) => [name, first === field, first?.name.value] as const);
  if (names.some(([, isCommit, name]) => !isCommit && name !== '__typename')) {
    throw badInput('_commit must be the only field of its operation. Send the others before it, with @transaction.');
  }
  const definition = present(request.schema.getMutationType()?.getFields()._commit);
  const id = String(getArgumentValues(definition, field, variables).id);
  if (directives.asOf !== undefined || (directives.transaction ?? id) !== id) {
    throw badInput('_commit names its transaction by id. Remove the @asOf or @transaction beside it.');
  }
  return host.store.open.use(id, operation.caller, async (tx) => {
    // The caller's claims may have changed since the last operation.
    screens.set(tx, conflictScreen(host.store, rulesFor(request.contextValue, host.store)));
    const respond = responder(tx, ticket, (snapshot) =>
      Object.fromEntries(names.map(([name, isCommit]) => [name, isCommit ? snapshot : 'Mutation'])),
    );
    return respond(await host.store.commit(tx, operation.trace));
  });
}

/** The response for a given commit. With a ticket, the transaction will store it too. */
function responder(
  tx: Transaction,
  ticket: Ticket | undefined,
  data: (snapshot: number) => Data,
): (snapshot: number) => ExecutionResult {
  const respond = (snapshot: number): ExecutionResult => ({ data: data(snapshot), extensions: { snapshot } });
  tx.receipt = ticket && { ...ticket, respond };
  return respond;
}

/** White space, comments and the order of keys in the variables make no difference. */
function ticketFor({ request, node, caller }: Operation, key: string): Ticket {
  return {
    key: digest(caller ? [key, caller] : [key]),
    fingerprint: digest([print(request.document), node.name?.value, request.variableValues]),
  };
}
