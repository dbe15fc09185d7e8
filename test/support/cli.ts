/** Runs the built command as users do, in folders that are removed after the test. `npm test` builds it first. */
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = join(ROOT, 'dist/cli/main.js');

export const NOTES_SCHEMA = `import { collection, defineSchema, f } from 'canopyql';
const title: string = 'Note';
const notes = collection(title, {
  key: 'id',
  fields: {
    id: f.int(),
    text: f.string(),
    serial: f.bigInt().optional(),
    weight: f.float().optional(),
    extra: f.json().optional(),
  },
});
export default defineSchema({ collections: { notes } });
`;

export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'canopyql-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Starts a program in a process group of its own, which ends with the test. */
export function start(program, args, { cwd, env = {} }) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(CANOPYQL_|NODE_ENV$)/.test(name));
  const child = spawn(program, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: true,
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  let running = true;
  const ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status) => {
      running = false;
      resolve({ status, ...output });
    });
  });

  function stop(signal = 'SIGTERM') {
    if (running) process.kill(-child.pid, signal);
    return ended;
  }

  function printed(stream, pattern) {
    return new Promise((resolve, reject) => {
      const look = () => pattern.test(output[stream]) && resolve(pattern.exec(output[stream])[0]);
      child[stream].on('data', look);
      look();
      ended.then(() => reject(new Error(`It ended before printing ${pattern}:\n${output.stderr}`)), reject);
    });
  }

  onTestFinished(() => stop('SIGKILL'));
  return { ended, stop, printed, url: () => printed('stdout', /http:\S+(?=\n)/) };
}

export function startCanopyql(cwd, args, env = {}) {
  return start(process.execPath, [MAIN, ...args], { cwd, env });
}

/** Resolves to `{ status, stdout, stderr }`. */
export function canopyql(cwd, args, env = {}) {
  return startCanopyql(cwd, args, env).ended;
}

export async function post(url, query) {
  const headers = { 'content-type': 'application/json' };
  return (await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) })).json();
}
