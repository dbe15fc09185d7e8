/**
 * `serve --watch`. An edit must load, become GraphQL and be accepted by the data, in that order. Only the last step
 * changes the data, and it is all or nothing, so after any failure the schema being served still fits.
 */
import type { Command } from 'commander';
import { type Database, hostOf } from '../database/database.js';
import { modelOf } from '../schema/define.js';
import { checkExposure } from '../server/gate/exposure.js';
import { createHandler } from '../server/handler.js';
import { listen, type ServeOptions, withOwnName } from '../server/serve.js';
import { memoryEngine } from '../storage/memory-engine.js';
import { type DatabaseFlags, openDatabase } from './flags.js';
import { RequestGate } from './request-gate.js';
import { explain, stopSignal } from './run.js';
import { findSchemaFile } from './schema-file.js';
import { SchemaWatcher } from './schema-watcher.js';

export async function serveWatching(
  command: Command,
  options: ServeOptions,
  prepare?: (db: Database) => Promise<void>,
): Promise<void> {
  const flags = command.opts<DatabaseFlags>();
  const watcher = new SchemaWatcher(findSchemaFile(flags.schema));
  // Closing a database would empty its memory engine, and this one must outlive them all.
  const engine = flags.data === ':memory:' ? Object.assign(memoryEngine(), { close: async () => {} }) : undefined;
  let db = await openDatabase(command, await watcher.load(), engine);
  let address = '';

  async function reload(gate: RequestGate): Promise<void> {
    const old = db;
    try {
      const schema = await watcher.load();
      checkExposure(modelOf(schema), address, options.allowPublic);
      await gate.reopen(async () => {
        db = await openDatabase(command, schema, engine);
      });
      console.error(`Reloaded ${watcher.file}.`);
    } catch (error) {
      explain(error);
      console.error('Still serving the last good schema.');
    }
    if (db !== old) await old.close();
  }

  try {
    await prepare?.(db);
    const gate = new RequestGate(() => createHandler(db, withOwnName(options)));
    const server = await listen(gate.handler, options, (bound) => {
      address = bound;
      checkExposure(hostOf(db).store.schema, address, options.allowPublic);
    });
    const stop = new AbortController();
    stopSignal().then(() => stop.abort());
    console.log(server.url);
    while (await watcher.changed(stop.signal)) await reload(gate);
    await server.close();
  } finally {
    await db.close();
  }
}
