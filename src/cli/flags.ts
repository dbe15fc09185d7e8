/** The flags that every command takes, and the database that they name. */
import { existsSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATA, openWith } from '../database/open.js';
import { badInput } from '../errors/canopy-error.js';
import { LIMIT_NAMES, LIMITS, type Limits, limitFlag, resolveLimits } from '../errors/limits.js';
import { type Database, open, type Schema } from '../index.js';
import type { Engine } from '../storage/engine.js';
import { withProgress } from './progress.js';
import { loadSchema, loadServableSchema } from './schema-file.js';

export interface DatabaseFlags {
  readonly schema?: string;
  readonly data: string;
}

/** A flag that also reads its variable: `--max-depth` reads `CANOPYQL_MAX_DEPTH`. */
export function flag(usage: string, description: string): Option {
  const option = new Option(usage, description);
  const variable = `CANOPYQL_${option.name().toUpperCase().replaceAll('-', '_')}`;
  // Commander turns a switch on if its variable has any value at all.
  if (!(option.isBoolean() && /^(0|false|)$/i.test(process.env[variable] ?? 'unset'))) option.env(variable);
  return option.required ? option.argParser(notEmpty) : option;
}

/** An unset shell variable must not turn `--host "$HOST"` into every address, or `--data "$DIR"` into this folder. */
function notEmpty(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('It must not be empty.');
  return text;
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  const range = most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`;
  return (text) => {
    const value = /^\s*\d+\s*$/.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`It must be a whole number ${range}.`);
  };
}

export function databaseCommand(name: string, description: string): Command {
  const command = new Command(name)
    .description(description)
    .addOption(flag('--schema <file>', 'module whose default export is the schema (default: ./schema.ts)'))
    .addOption(flag('--data <folder>', 'where the data is kept, or :memory:').default(DEFAULT_DATA));
  for (const limit of LIMIT_NAMES) {
    const option = flag(`${limitFlag(limit)} <n>`, LIMITS[limit].counts).argParser(wholeNumber(1));
    command.addOption(option.default(LIMITS[limit].default).helpGroup('Limits:'));
  }
  return command;
}

export function limitsOf(command: Command): Limits {
  const given = LIMIT_NAMES.map((name) => [name, command.getOptionValue(new Option(limitFlag(name)).attributeName())]);
  return resolveLimits(Object.fromEntries(given));
}

/** Opens the data that the command's flags name, or else that of `engine`, and shows how far a change of schema has come. */
export function openDatabase(command: Command, schema: Schema, engine?: Engine): Promise<Database> {
  const { data } = command.opts<DatabaseFlags>();
  return withProgress('schema change', (onProgress) => {
    const options = { limits: limitsOf(command), onProgress };
    return engine ? openWith(async () => engine, schema, options) : open(schema, { ...options, data });
  });
}

/** Opens the database that the command's flags name, for as long as `work` takes. */
export async function withDatabase(
  command: Command,
  work: (db: Database) => Promise<void>,
  load = loadSchema,
): Promise<void> {
  const db = await openDatabase(command, await load(command.opts<DatabaseFlags>().schema));
  try {
    await work(db);
  } finally {
    await db.close();
  }
}

/** For a command that speaks GraphQL. */
export function withServableDatabase(command: Command, work: (db: Database) => Promise<void>): Promise<void> {
  return withDatabase(command, work, loadServableSchema);
}

/** For a command that would otherwise take a mistyped folder for an empty database, and succeed. */
export async function withExistingDatabase(command: Command, work: (db: Database) => Promise<void>): Promise<void> {
  const { data } = command.opts<DatabaseFlags>();
  const isFolder = data !== ':memory:' && !data.includes('://');
  if (isFolder && !existsSync(data)) throw badInput(`${data}: there is no such data folder. Check --data.`);
  await withDatabase(command, work);
}
