// Private copies of programs from conda-forge, for a machine that has one of its installers.
import { execFileSync, spawnSync } from 'node:child_process';

const isOnPath = (program) => spawnSync(program, ['--version']).status === 0;

/** Puts the package's programs in `prefix`/bin. False if the machine has no installer. */
export function fetchFromCondaForge(name, prefix) {
  const installer = ['micromamba', 'mamba', 'conda'].find(isOnPath);
  if (installer === undefined) return false;
  const flags = ['--yes', '--quiet', '--prefix', prefix, '--override-channels', '-c', 'conda-forge'];
  execFileSync(installer, ['create', ...flags, name], { stdio: ['ignore', 2, 2] });
  return true;
}
