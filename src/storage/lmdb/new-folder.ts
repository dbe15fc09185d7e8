/**
 * Making a data folder that appears whole or not at all. It is filled under a hidden name, on the same file system.
 *
 * A new folder is then renamed into place. An empty one stays, since it may be a mount point or have its own
 * permissions, and gets the data file.
 *
 * Invariant: the name leads to a data file only once that is whole and synced, and nothing is ever replaced.
 */
import { existsSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { chmod, link, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { badInput } from '../../errors/canopy-error.js';
import { diskFailure } from '../paged/disk-failure.js';
import { DATA_FILE } from './data-file.js';

const UNFINISHED = '.unfinished-';
const PERMISSIONS = 0o777;

export function holdsData(folder: string): boolean {
  const file = join(folder, DATA_FILE);
  return existsSync(file) && statSync(file).size > 0;
}

/**
 * `fill` must close what it opens. The result is no more readable than `source`, the data folder that it comes from.
 * Without one, it is for its owner alone.
 */
export async function createDataFolder<T>(
  path: string,
  source: string | undefined,
  fill: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = resolve(path);
  let draft: string | undefined;
  try {
    const existed = existsSync(folder);
    checkPlace(folder, source);
    const home = existed ? folder : dirname(folder);
    const firstMade = mkdirSync(home, { recursive: true });
    draft = mkdtempSync(join(home, existed ? UNFINISHED : `.${basename(folder)}${UNFINISHED}`));
    const result = await fill(draft);

    await rm(join(draft, 'lock.mdb'), { force: true });
    await sync(join(draft, DATA_FILE));
    await chmod(join(draft, DATA_FILE), source ? statSync(join(source, DATA_FILE)).mode & PERMISSIONS : 0o600);
    if (existed) {
      await moveFile(join(draft, DATA_FILE), join(folder, DATA_FILE));
    } else {
      if (source) await chmod(draft, statSync(source).mode & PERMISSIONS);
      await syncFolder(draft);
      // This fails if a folder with anything in it has taken the name meanwhile.
      await rename(draft, folder);
    }
    await syncFolder(home);
    for (let made = home; firstMade && made.length >= firstMade.length; made = dirname(made))
      await syncFolder(dirname(made));
    return result;
  } catch (error) {
    throw diskFailure(folder, 'it could not be made', error);
  } finally {
    if (draft) await rm(draft, { recursive: true, force: true });
  }
}

function checkPlace(folder: string, source: string | undefined): void {
  let nearest = folder;
  while (!existsSync(nearest)) nearest = dirname(nearest);
  if (source && (realpathSync(nearest) + sep).startsWith(realpathSync(source) + sep)) {
    throw badInput(`"${folder}" is within the data folder that is being copied. Name a folder outside it.`);
  }
  if (!statSync(nearest).isDirectory()) throw badInput(`"${nearest}" is a file. Name a new or empty folder.`);
  // Many file systems put lost+found in the top folder of a volume.
  const held = nearest === folder ? readdirSync(folder).find((name) => name !== 'lost+found') : undefined;
  if (held) throw badInput(`"${folder}" holds "${held}", and nothing is overwritten. Name a new or empty folder.`);
}

/** A link, unlike a rename, refuses to replace a file. Some file systems have none, and there a look must do. */
async function moveFile(from: string, to: string): Promise<void> {
  await link(from, to).catch((error: unknown) => (existsSync(to) ? Promise.reject(error) : rename(from, to)));
}

/** Windows cannot sync a folder. */
async function syncFolder(folder: string): Promise<void> {
  if (process.platform !== 'win32') await sync(folder, 'r');
}

async function sync(path: string, flags = 'r+'): Promise<void> {
  const handle = await open(path, flags);
  await handle.sync().finally(() => handle.close());
}
