/**
 * Loads a schema afresh, and knows when to do so again.
 *
 * It polls by path. Unlike the system's file events, that survives a save by rename, a folder that is replaced and a
 * container's mount, and a schema has few files.
 */
import { statSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { dirname, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import type { ModuleCache } from 'jiti';
import type { Schema } from '../schema/define.js';
import { type HookData, isLocal } from './import-hook.js';
import { loadServableSchema } from './schema-file.js';

const POLL_MS = 100;
const required = createRequire(import.meta.url).cache;

export class SchemaWatcher {
  readonly #loadings = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  readonly #imports = new MessageChannel();
  /** Each watched path, with its stamp from before it was read. */
  #stamps = new Map<string, string | undefined>();
  #files: string[];

  /** Make one a process: its hook cannot be removed. */
  constructor(readonly file: string) {
    this.#files = [resolve(file)];
    const data: HookData = { loadings: this.#loadings, port: this.#imports.port2 };
    register('./import-hook.js', { parentURL: import.meta.url, data, transferList: [data.port] });
  }

  async load(): Promise<Schema> {
    const startedAt = Date.now();
    const known = new Map([...this.#stamps.keys()].map((path) => [path, stampOf(path)]));
    const watch = (paths: string[]): void => {
      this.#stamps = new Map(paths.map((path) => [path, known.get(path) ?? stampOf(path, startedAt)]));
    };
    for (const path of Object.keys(required).filter(isLocal)) delete required[path];
    Atomics.add(this.#loadings, 0, 1);
    const transpiled: ModuleCache = {};
    try {
      const schema = await loadServableSchema(this.file, transpiled);
      this.#files = this.#filesRead(transpiled);
      watch(this.#files);
      return schema;
    } catch (error) {
      // The loading stopped partway. The remedy may be in a file that it did not reach, or that has yet to be made.
      this.#files = [...new Set([...this.#files, ...this.#filesRead(transpiled)])];
      watch([...this.#files, ...this.#files.map(dirname)]);
      throw error;
    }
  }

  /** Resolves to true once a file has changed and then rested, so that a save is read whole; to false if stopped. */
  async changed(stop: AbortSignal): Promise<boolean> {
    const loaded = [...this.#stamps.values()].join();
    for (let previous = loaded; ; ) {
      await sleep(POLL_MS);
      if (stop.aborted) return false;
      const current = [...this.#stamps.keys()].map((path) => stampOf(path)).join();
      if (current !== loaded && current === previous) return true;
      previous = current;
    }
  }

  /** jiti reads TypeScript itself, and leaves JSON and CommonJS to `require`, and ES modules to `import`. */
  #filesRead(transpiled: ModuleCache): string[] {
    const paths = [...Object.keys(transpiled), ...Object.keys(required)];
    const next = (): string | undefined => receiveMessageOnPort(this.#imports.port1)?.message;
    for (let path = next(); path !== undefined; path = next()) paths.push(path);
    return [...new Set([resolve(this.file), ...paths.map((path) => resolve(path)).filter(isLocal)])];
  }
}

/** Differs after any save. A file that has changed since `readAt` has no stamp: what was read of it is not known. */
function stampOf(path: string, readAt?: number): string | undefined {
  try {
    const { ino, size, ctimeMs } = statSync(path);
    return readAt !== undefined && ctimeMs >= readAt ? undefined : `${ino} ${size} ${ctimeMs}`;
  } catch {
    return 'unreadable';
  }
}
