/** What a bundle for a browser holds in place of the LMDB and PostgreSQL engines. See `browser` in package.json. */
import { badInput } from '../errors/canopy-error.js';

export async function openLmdbEngine(): Promise<never> {
  throw badInput('open: a browser has no folder to keep the data in. Give { data: ":memory:" }.');
}

export async function openPostgresEngine(): Promise<never> {
  throw badInput('open: a browser cannot connect to PostgreSQL. Give { data: ":memory:" }.');
}
