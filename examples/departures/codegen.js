// Writes src/generated.ts from the API's SDL and src/operations.graphql. With --check, fails if it is out of date.
// This calls GraphQL Code Generator's core, because its command line needs Node 22.
import { readFileSync, writeFileSync } from 'node:fs';
import { codegen } from '@graphql-codegen/core';
import * as typedDocumentNode from '@graphql-codegen/typed-document-node';
import * as typescriptOperations from '@graphql-codegen/typescript-operations';
import { parse } from 'graphql';

const here = (path) => new URL(path, import.meta.url);
const read = (path) => readFileSync(here(path), 'utf8');
const OUTPUT = 'src/generated.ts';

const types = await codegen({
  filename: OUTPUT,
  schema: parse(read('../../schema/flights.graphql')),
  documents: [{ location: 'src/operations.graphql', document: parse(read('src/operations.graphql')) }],
  pluginMap: { typescriptOperations, typedDocumentNode },
  plugins: [{ typescriptOperations: {} }, { typedDocumentNode: {} }],
  config: {
    scalars: { DateTime: 'string', DocumentVersion: 'number' },
    nonOptionalTypename: true,
    skipTypeNameForRoot: true,
    useTypeImports: true,
  },
});
const text = `// Written by \`npm run generate\`. Do not edit.\n${types}\n`;

if (!process.argv.includes('--check')) writeFileSync(here(OUTPUT), text);
else if (read(OUTPUT) !== text) {
  console.error(
    `${OUTPUT} does not match the SDL and the operations. Run \`npm run generate\` in examples/departures.`,
  );
  process.exitCode = 1;
}
