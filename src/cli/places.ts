/** The folders and URLs that name stores: how to show one, and whether a database is there. */
import { existsSync } from 'node:fs';
import { isPostgresUrl, openEngine } from '../database/open.js';
import { badInput, type CanopyError } from '../errors/canopy-error.js';
import type { Engine } from '../storage/engine.js';
import { States } from '../transaction/state.js';

const URL_WITHIN = /(?:[a-z][a-z\d+.-]*:\/\/|postgres(?:ql)?:).*/is;

export function isFolder(place: string): boolean {
  return place !== ':memory:' && !URL_WITHIN.test(place);
}

/** Takes any password out of a URL, even a malformed one. */
export function placeName(place: string): string {
  return place.replace(URL_WITHIN, (url) =>
    url.replace(/(password=)[^&]*/gi, '$1***').replace(/^([^:]*:[^:]*:).*@/s, '$1***@'),
  );
}

/** `text` without the password of any URL that this process was given. */
export function withoutPasswords(text: string): string {
  const variables = Object.entries(process.env).filter(([name]) => name.startsWith('CANOPYQL_'));
  const given = [...process.argv, ...variables.map(([, value = '']) => value)];
  const urls = given.flatMap((value) => URL_WITHIN.exec(value)?.[0] ?? []);
  return urls.reduce((rest, url) => rest.replaceAll(url, () => placeName(url)), text);
}

export async function withEngine<T>(place: string, work: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await openEngine(place);
  return work(engine).finally(() => engine.close());
}

/** Whether opening the place would start a database in a folder. */
export async function isUnusedFolder(place: string): Promise<boolean> {
  if (!isFolder(place)) return false;
  const { holdsData } = await import('../storage/lmdb/new-folder.js');
  return !holdsData(place);
}

/** Creates nothing, as opening would. `flag` is the one that named the place. */
export async function requireDatabase(place: string, flag: string): Promise<void> {
  if (isFolder(place)) {
    if (!existsSync(place)) throw badInput(`${place}: there is no such data folder. Check ${flag}.`);
    if (await isUnusedFolder(place)) throw noDatabase(place, flag);
  } else if (isPostgresUrl(place)) {
    if (!(await hasTables(place)) || !(await withEngine(place, hasCatalogue))) throw noDatabase(place, flag);
  }
}

export function noDatabase(place: string, flag: string): CanopyError {
  return badInput(`${placeName(place)}: there is no database in this place. Check ${flag}.`);
}

async function hasTables(url: string): Promise<boolean> {
  const { Connection } = await import('../storage/postgres/connection.js');
  const connection = await Connection.open(url);
  const found = connection.query(`select where to_regclass('$schema.canopyql_state') is not null`);
  return (await found.finally(() => connection.close())).length > 0;
}

function hasCatalogue(engine: Engine): Promise<boolean> {
  return new States(engine).with(async ({ head }) => head.generation > 0);
}
