/** Records today's surface as the one that later versions must keep. */
import { writeFileSync } from 'node:fs';
import { buildSchema, printSchema } from 'graphql';
import { printSdl } from '../../dist/graphql/schema.js';
import { publicCommands } from './commands.js';
import { publicDeclarations } from './declarations.js';
import schema from './format-1/schema.js';

const record = (name, lines) => writeFileSync(new URL(`surface/${name}`, import.meta.url), `${lines.join('\n')}\n`);
const undescribed = printSchema(buildSchema(printSdl(schema).replace(/"""[\s\S]*?"""/g, '')));

record('schema.graphql', [undescribed]);
record('types.txt', publicDeclarations());
record('commands.txt', publicCommands());
