import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { backupCommand, copyCommand } from './backup.js';
import { checkCommand } from './check.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';
import { inferCommand } from './infer.js';
import { queryCommand } from './query.js';
import { sdlCommand } from './sdl.js';
import { serveCommand } from './serve.js';

const manifest: { version: string; description: string } = JSON.parse(
  readFileSync(new URL('../../package.json', import.meta.url), 'utf8'),
);

export function program(): Command {
  return new Command('canopyql')
    .description(manifest.description)
    .version(manifest.version)
    .addCommand(serveCommand())
    .addCommand(queryCommand())
    .addCommand(importCommand())
    .addCommand(exportCommand())
    .addCommand(inferCommand())
    .addCommand(checkCommand())
    .addCommand(backupCommand())
    .addCommand(copyCommand())
    .addCommand(sdlCommand());
}
