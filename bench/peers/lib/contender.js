// Loads, starts and stops a server. Its module in servers/ exports `load`, `serve` and its wording of the `workloads`.
import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { HOST, ROWS, scratchDir } from '../config.js';
import { processTree, ticks } from './usage.js';

const remove = (path) => rmSync(path, { recursive: true, force: true });
const secondsSince = (began) => (performance.now() - began) / 1000;

export class Contender {
  #child;

  constructor(name, module, port) {
    Object.assign(this, { name, module, port, url: `http://${HOST}:${port}/graphql` });
    this.node = module.node?.() ?? process.execPath;
  }

  get pid() {
    return this.#child.pid;
  }

  #launch(step, dir) {
    return fork(new URL('child.js', import.meta.url), [this.name, step, dir, this.port, ROWS], {
      execPath: this.node,
      env: { ...process.env, NODE_ENV: 'production', GRAPHILE_ENV: 'production' },
      stdio: ['ignore', 2, 2, 'ipc'],
    });
  }

  /** A peer's load is kept for later runs. Ours never is, since the build may have changed. */
  async load() {
    if (!this.module.load) return {};
    const record = join(scratchDir(this.name), 'load.json');
    if (this.name !== 'canopyql' && !process.env.RELOAD && existsSync(record)) {
      return { ...JSON.parse(readFileSync(record, 'utf8')), loadedEarlier: true };
    }
    remove(scratchDir(this.name));
    const dir = scratchDir(this.name, 'loaded');
    const began = performance.now();
    const [code] = await once(this.#launch('load', dir), 'exit');
    if (code !== 0) throw new Error(`${this.name} failed to load the data.`);
    const loadSeconds = secondsSince(began);
    const excluded = (this.module.notData ?? []).map((pattern) => `--exclude=${pattern}`);
    const result = { loadSeconds, diskBytes: Number.parseInt(execFileSync('du', ['-s', '-B1', ...excluded, dir]), 10) };
    writeFileSync(record, JSON.stringify(result));
    return result;
  }

  /** Serves a copy of the loaded data, since the writes change it. Resolves to the seconds until it listened. */
  async start() {
    const dir = join(scratchDir(this.name), 'live');
    remove(dir);
    execFileSync('cp', ['-a', scratchDir(this.name, 'loaded'), dir]);
    execFileSync('sync', ['-f', dir]);
    const began = performance.now();
    this.#child = this.#launch('serve', dir);
    // Nothing is sent until our own child says that it holds the port.
    const [message] = await Promise.race([once(this.#child, 'message'), once(this.#child, 'exit')]);
    if (message !== 'listening')
      throw new Error(`${this.name} did not start: see above. If port ${this.port} is taken, set BASE_PORT.`);
    return secondsSince(began);
  }

  async stop() {
    if (this.#child?.connected) {
      const pids = processTree(this.pid);
      this.#child.kill();
      for (let wait = 0; wait < 200 && pids.some(ticks); wait++) await sleep(50);
      this.#child.kill('SIGKILL');
    }
    remove(join(scratchDir(this.name), 'live'));
  }
}
