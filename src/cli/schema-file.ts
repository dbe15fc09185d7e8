/** Loads a schema module, in TypeScript or JavaScript, ESM or CommonJS. */
import { existsSync, statSync } from 'node:fs';
import { extname, relative, resolve } from 'node:path';
import { createJiti, type ModuleCache } from 'jiti';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { inFile, readText } from '../files/read.js';
import * as canopyql from '../index.js';
import { isSchema, modelOf, type Schema } from '../schema/define.js';
import { messageOf } from './run.js';

const USUAL_FILES = ['schema', 'schema/index'].flatMap((name) =>
  ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'].map((extension) => `${name}.${extension}`),
);

export function findSchemaFile(given: string | undefined): string {
  const file = given ?? USUAL_FILES.find((name) => existsSync(name));
  if (file === undefined) throw badInput('There is no schema.ts in this folder. Name a schema file with --schema.');
  if (!existsSync(file)) throw badInput(`${file}: there is no such schema file. Check --schema.`);
  if (statSync(file).isDirectory()) throw badInput(`${file} is a folder. --schema takes a module, such as schema.ts.`);
  return file;
}

/** Opening may change the data to fit the schema, so one that cannot become GraphQL is refused beforehand. */
export async function loadServableSchema(given: string | undefined, cache?: ModuleCache): Promise<Schema> {
  const schema = await loadSchema(given, cache);
  const { buildGraphQLSchema } = await import('../graphql/schema.js');
  buildGraphQLSchema(modelOf(schema));
  return schema;
}

/** `cache` gets each module that is transpiled, by its path, even if the loading then fails. */
export async function loadSchema(given: string | undefined, cache: ModuleCache = {}): Promise<Schema> {
  const file = findSchemaFile(given);
  const exported = await evaluate(file, cache);
  // A CommonJS module's exports are its default export.
  const schema = [exported.default, exported].find(isSchema);
  if (schema !== undefined) return schema;
  throw badInput(
    `${file}: its default export is not a schema. End the file with: export default defineSchema({ collections: { … } });`,
  );
}

async function evaluate(file: string, cache: ModuleCache): Promise<{ default?: unknown }> {
  // The file gets this very copy of canopyql, and so loads even where the package is not installed.
  const jiti = createJiti(import.meta.url, { virtualModules: { canopyql }, interopDefault: false });
  // Decoded here, because a loader turns the bytes of a legacy code page into U+FFFD, in default values too.
  const source = await readText(file);
  const options = { filename: resolve(file), ext: extname(file).toLowerCase(), async: true, forceTranspile: true };
  try {
    return Object(await jiti.evalModule(source, { ...options, cache }));
  } catch (error) {
    if (error instanceof CanopyError) throw inFile(error, file);
    const [problem = ''] = messageOf(error).split('\n', 1);
    const message = `${placeOf(error) ?? file}: the schema failed to load. ${problem.trim()}`;
    throw new CanopyError('BAD_USER_INPUT', message, {}, { cause: error });
  }
}

/** The first of the user's own files that the error's stack names, with its line. */
function placeOf(error: unknown): string | undefined {
  const stack = error instanceof Error ? (error.stack ?? '') : '';
  const [, path, line] = /(?:^\s*|\(|at )(?:file:\/\/)?((?:\/|[A-Z]:)[^\n()]+?):(\d+):\d+/m.exec(stack) ?? [];
  return path === undefined || path.includes('node_modules') ? undefined : `${relative('.', path)}, line ${line}`;
}
