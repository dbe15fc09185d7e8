/** Programs must keep working: what surface/ records may grow, and never shrink. `npm run surface` records it again. */
import { readFileSync } from 'node:fs';
import { buildSchema, findBreakingChanges } from 'graphql';
import { expect, test } from 'vitest';
import { printSdl } from '../../src/graphql/schema.js';
import { publicCommands } from './commands.js';
import { publicDeclarations } from './declarations.js';
import schema from './format-1/schema.js';

const recorded = (name: string) => readFileSync(new URL(`surface/${name}`, import.meta.url), 'utf8');

function missing(name: string, current: readonly string[]): string[] {
  const lines = recorded(name).trimEnd().split(/\r?\n/);
  return lines.filter((line) => !current.includes(line));
}

test('the generated GraphQL schema has no breaking change', () => {
  expect(findBreakingChanges(buildSchema(recorded('schema.graphql')), buildSchema(printSdl(schema)))).toEqual([]);
});

test('no export, and no member of a public type, is gone or changed', () => {
  expect(missing('types.txt', publicDeclarations())).toEqual([]);
});

test('no command, flag or environment variable is gone', () => {
  expect(missing('commands.txt', publicCommands())).toEqual([]);
});
