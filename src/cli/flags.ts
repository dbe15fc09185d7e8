/** The flags that every command takes, and the database that they name. */
import { Command, InvalidArgumentError, Option } from 'commander';
import { DEFAULT_DATA, openWith } from '../database/open.js';
import { LIMIT_NAMES, LIMITS, type Limits, limitFlag, resolveLimits } from '../errors/limits.js';
import { type Database, open, type Schema } from '../index.js';
import { isRecord } from '../schema/records.js';
import type { Engine } from '../storage/engine.js';
import { isUnusedFolder, requireDatabase } from './places.js';
import { withProgress } from './progress.js';
import { messageOf } from './run.js';
import { loadSchema, loadServableSchema } from './schema-file.js';

export interface DatabaseFlags {
  readonly schema?: string;
  readonly data: string;
  readonly replica?: readonly string[];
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

export function jsonObject(example: string): (text: string) => Record<string, unknown> {
  const expected = `It must be a JSON object, such as ${example}`;
  return (text) => {
    let value: unknown;
    try {
      value = JSON.parse(text);
    } catch (error) {
      throw new InvalidArgumentError(`${expected}: ${messageOf(error)}.`);
    }
    if (isRecord(value)) return value;
    throw new InvalidArgumentError(`${expected}.`);
  };
}

export function databaseCommand(name: string, description: string): Command {
  const data = flag('--data <place>', 'where the data is kept: a folder, a postgres:// URL or :memory:');
  return schemaCommand(name, description).addOption(data.default(DEFAULT_DATA));
}

export function replicaFlag(): Option {
  const add = (url: string, earlier: readonly string[] = []): string[] => [...earlier, notEmpty(url)];
  return flag('--replica <url>', 'a PostgreSQL standby for queries to read from; may be repeated').argParser(add);
}

export function schemaCommand(name: string, description: string): Command {
  const command = new Command(name)
    .description(description)
    .addOption(flag('--schema <file>', 'module whose default export is the schema (default: ./schema.ts)'));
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
export async function openDatabase(command: Command, schema: Schema, engine?: Engine): Promise<Database> {
  const { data, replica: replicas = [] } = command.opts<DatabaseFlags>();
  const isNew = await isUnusedFolder(data);
  const db = await withProgress('schema change', (onProgress) => {
    const options = { limits: limitsOf(command), onProgress };
    return engine ? openWith(async () => engine, schema, options) : open(schema, { ...options, data, replicas });
  });
  // Otherwise a mistyped folder looks like lost data.
  if (isNew) console.error(`Created a new database in ${data}.`);
  return db;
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

/** For a command that would otherwise take a mistyped place for an empty database, and succeed. */
export async function withExistingDatabase(command: Command, work: (db: Database) => Promise<void>): Promise<void> {
  await requireDatabase(command.opts<DatabaseFlags>().data, '--data');
  await withDatabase(command, work);
}
