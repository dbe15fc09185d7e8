import { didYouMean, show } from '../errors/phrases.js';
import { mistake, readNamed, readOptions } from './options.js';
import type { Collections } from './types.js';

/** Declared as a method, so that a transform may annotate `old` with the narrower type that it knows it to have. */
export type Transform = { run(old: Record<string, unknown>): object | null }['run'];

/** What turns the data of the version before into the data of this one. */
export interface Migration<Name extends string = string> {
  /** By collection: gives the new form of each document, or null to delete it. */
  readonly transform?: { readonly [Collection in Name | (string & {})]?: Transform };
  /** The collections whose documents are deleted. */
  readonly drop?: readonly string[];
}

export interface VersionOptions<C extends Collections> {
  /** The schema's version, which starts at 1. Raise it for a change that needs a migration. */
  readonly version?: number;
  /** By the version that each leads to. `open` runs those that the data has not had yet. */
  readonly migrations?: { readonly [version: number]: Migration<keyof NoInfer<C> & string> };
}

export interface MigrationModel {
  readonly version: number;
  readonly transforms: ReadonlyMap<string, (old: unknown) => unknown>;
  readonly drop: readonly string[];
}

export interface Versions {
  readonly current: number;
  /** In ascending order. A version need not have one. */
  readonly migrations: readonly MigrationModel[];
}

export function resolveVersions(version: unknown, given: unknown, collections: readonly string[]): Versions {
  const current = version === undefined ? 1 : version;
  if (typeof current !== 'number' || !Number.isSafeInteger(current) || current < 1) {
    throw mistake('defineSchema', `version is ${show(version)}. Give a whole number, from 1.`);
  }
  const migrations = readNamed(given, 'migrations', 'defineSchema')
    .map(([name, migration]) => resolveMigration(readTarget(name, current), migration))
    .sort((a, b) => a.version - b.version);
  for (const [i, { version, transforms }] of migrations.entries()) {
    const known = [...collections, ...migrations.slice(i + 1).flatMap(({ drop }) => drop)];
    const stranger = [...transforms.keys()].find((name) => !known.includes(name));
    if (stranger === undefined) continue;
    const problem = `transform names ${show(stranger)}, which is no collection, and which no later migration drops.`;
    throw mistake(`Migration ${version}`, problem + didYouMean(stranger, known));
  }
  return { current, migrations };
}

function readTarget(name: string, current: number): number {
  const version = Number(name);
  if (!/^[1-9]\d*$/.test(name) || version < 2) {
    throw mistake('migrations', `${show(name)} is not a version to migrate to. The first migration is 2.`);
  }
  if (version <= current) return version;
  throw mistake(`Migration ${name}`, `the schema is at version ${current}, so it would not run. Set version: ${name}.`);
}

function resolveMigration(version: number, given: unknown): MigrationModel {
  const place = `Migration ${version}`;
  const { transform, drop = [] } = readOptions(given, ['transform', 'drop'], place);
  if (!Array.isArray(drop) || drop.some((name) => typeof name !== 'string')) {
    throw mistake(place, `drop must be a list of collection names, as in drop: ['gates'].`);
  }
  const transforms = new Map<string, (old: unknown) => unknown>();
  for (const [name, run] of readNamed(transform, 'transform', place)) {
    if (typeof run !== 'function') {
      throw mistake(place, `the transform of ${show(name)} is ${show(run)}. Give a function: (old) => ({ ...old }).`);
    }
    if (drop.includes(name)) throw mistake(place, `it both transforms and drops ${show(name)}. Keep one of the two.`);
    transforms.set(name, (old) => run(old));
  }
  return { version, transforms, drop: [...drop] };
}
