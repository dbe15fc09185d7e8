/** Invariant: no collection without access rules is served beyond loopback, unless that was asked for. */
import { badInput } from '../../errors/canopy-error.js';
import type { SchemaModel } from '../../schema/model.js';
import { isLoopback } from './origins.js';

/** `address` is the IP address to be bound, since a name could resolve to anything. */
export function checkExposure(model: SchemaModel, address: string, allowPublic: boolean | undefined): void {
  if (allowPublic === true || isLoopback(address)) return;
  const open = [...model.collections.values()].filter(({ access }) => !access).map(({ name }) => name);
  if (open.length === 0) return;
  throw badInput(
    `Listening on ${address} would let anyone who can reach it read and write ${open.join(', ')}. ` +
      'Give each collection access rules, or allow it with allowPublic (--allow-public).',
  );
}
