import { GraphQLError, Kind, print, type ValueNode, valueFromASTUntyped } from 'graphql';
import { show } from '../../errors/phrases.js';
import type { ScalarField, ScalarKind } from '../../schema/model.js';
import { parseOperand } from '../../schema/parse.js';
import { nativeToWire, toNative } from '../../schema/present.js';
import { ownCopy } from '../variables.js';
import type { Catalog } from './catalog.js';
import { SCALAR_NAMES } from './names.js';

const FIELD_SCALARS = [
  {
    kind: 'dateTime',
    partType: 'dateTime',
    description: 'An instant. It is read as RFC 3339 with any offset, and written in UTC: `2001-01-31T09:30:00.000Z`.',
  },
  { kind: 'date', partType: 'text', description: 'A calendar day, as `YYYY-MM-DD`.' },
  { kind: 'bigInt', partType: 'bigInt', description: 'A signed 64-bit whole number, as a string of digits.' },
  { kind: 'bytes', partType: 'bytes', description: 'Binary data, as base64.' },
] as const satisfies readonly { kind: ScalarKind; partType: ScalarField['partType']; description: string }[];

const COUNTERS = [
  { name: 'DocumentVersion', description: 'A whole number that rises whenever a document is written.' },
  { name: 'SnapshotId', description: 'A whole number that names one state of the database. Each commit raises it.' },
] as const;

/**
 * Arguments keep the wire form. A scalar only checks its input, so that a wrong value is refused before the operation
 * starts, by the parser that will read it again when it is used. Custom resolvers take and give the native form.
 */
export function addScalars(catalog: Catalog): void {
  const { builder } = catalog;
  const unchanged = <T>(value: T): T => value;

  for (const { kind, partType, description } of FIELD_SCALARS) {
    const name = SCALAR_NAMES[kind];
    const modifiers = { optional: false, description, makeDefault: undefined, checks: [] };
    const field: ScalarField = { kind, partType, members: [], ...modifiers };
    const parseValue = (value: unknown): unknown => {
      parseOperand(field, value, 'wire', name);
      return value;
    };
    const parseLiteral = (node: ValueNode): unknown => {
      // As a JavaScript number, a long literal would lose its last digits.
      if (node.kind === Kind.STRING || (kind === 'bigInt' && node.kind === Kind.INT)) return parseValue(node.value);
      throw new GraphQLError(`${name}: ${print(node)} is not a string. ${description}`, { nodes: node });
    };
    const serialize = (value: unknown): string => {
      const wire = nativeToWire(field, value);
      if (typeof wire === 'string') return wire;
      throw new TypeError(`A resolver gave ${show(value)} for a ${name}.`);
    };
    const native = (value: unknown): unknown => toNative(field, parseOperand(field, value, 'wire', name));
    catalog.claimType({ name });
    builder.scalarType(name, { description, serialize, parseValue, parseLiteral, extensions: { toNative: native } });
  }

  for (const { name, description } of COUNTERS) {
    const parseValue = (value: unknown): number => {
      if (typeof value === 'number' && Number.isSafeInteger(value) && value >= 0) return value;
      throw new GraphQLError(`${name}: ${show(value)} is not a whole number from 0 up. Send the number as it came.`);
    };
    catalog.claimType({ name });
    builder.scalarType(name, { description, serialize: unchanged, parseValue });
  }

  catalog.claimType({ name: 'JSON' });
  builder.scalarType('JSON', {
    description: 'Any JSON value.',
    serialize: unchanged,
    parseValue: unchanged,
    // The variables lose their prototype, or an unset `$constructor` would have a value.
    parseLiteral: (node, variables) => ownCopy(valueFromASTUntyped(node, { __proto__: null, ...variables })),
  });
}
