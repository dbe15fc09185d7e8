// Checks that each folder of src/ imports only from those before it, and that the core needs nothing of Node's.
// Usage: node scripts/check-layers.js [FOLDER]
import { readdirSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, posix } from 'node:path';

/** `index.ts` is the library's entry. It stands above `graphql`, whose types it may give to users. */
const LAYERS =
  'errors keys btree schema storage transaction query database graphql index.ts server files cli client'.split(' ');
const NODE_LAYERS = ['graphql', 'server', 'files', 'cli'];
const NODE_ENGINES = ['storage/paged/', 'storage/lmdb/', 'storage/postgres/'];

const COMMENT_OR_STRING = /\/\*[\s\S]*?\*\/|\/\/.*|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"/g;
const IMPORT = /^(?:import|export)\s+(type\s)?(?:[^;'"=]*?\sfrom\s+)?['"]([^'"]+)['"]|\bimport\(\s*['"]([^'"]+)['"]/gm;
const NODE_GLOBAL = /\b(?:Buffer\b|process\.\w)/;

const layerOf = (file) => file.split('/')[0];
const engineOf = (file) => NODE_ENGINES.find((folder) => file.startsWith(folder));

function* faultsIn(file, source) {
  const rank = LAYERS.indexOf(layerOf(file));
  if (rank < 0) yield 'is in no layer';
  const mayUseNode = NODE_LAYERS.includes(layerOf(file)) || engineOf(file) !== undefined;
  if (!mayUseNode && NODE_GLOBAL.test(source.replace(COMMENT_OR_STRING, ''))) yield 'uses Buffer or process';

  const code = source.replace(COMMENT_OR_STRING, (text) => (text.startsWith('/') ? '' : text));
  for (const [, typeOnly, eager, onDemand] of code.matchAll(IMPORT)) {
    const specifier = eager ?? onDemand;
    if (!mayUseNode && (isBuiltin(specifier) || specifier === 'lmdb')) yield `imports ${specifier}, which needs Node`;
    if (layerOf(file) === 'client' && !typeOnly) yield `imports ${specifier}, but may import only types`;
    if (!specifier.startsWith('.')) continue;
    const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts');
    const targetRank = LAYERS.indexOf(layerOf(target));
    if (targetRank < 0 || targetRank > rank) yield `imports ${target}, which is not in a layer before it`;
    const entersEngine =
      engineOf(target) !== undefined &&
      engineOf(target) !== engineOf(file) &&
      !(engineOf(file) && target.startsWith('storage/paged/'));
    if (entersEngine && eager && !typeOnly) yield `imports ${target}, which must be loaded on demand`;
  }
}

const root = process.argv[2] ?? 'src';
for (const name of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const file = name.replaceAll('\\', '/');
  for (const fault of faultsIn(file, readFileSync(join(root, name), 'utf8'))) {
    console.error(`${file} ${fault}.`);
    process.exitCode = 1;
  }
}
