/** The package as others get it. These tests use the npm registry, or npm's cache of it. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { folderWith, NOTES_SCHEMA, post, ROOT, start } from '../support/cli.js';

const env = { npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8', stdio: 'pipe' });
let repository = '';

// A repository of the working tree, so that changes are tested before they are committed.
beforeAll(() => {
  repository = mkdtempSync(join(tmpdir(), 'canopyql-'));
  for (const file of git(ROOT, 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0')) {
    if (file !== '' && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  git(repository, 'init');
  git(repository, 'add', '.');
  git(repository, '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-m', 'Test');
});
afterAll(() => rmSync(repository, { recursive: true, force: true }));

function freshClone() {
  const clone = folderWith();
  git(clone, 'clone', repository, '.');
  return clone;
}

async function succeeds(cwd, program, ...args) {
  const { status, stdout, stderr } = await start(program, args, { cwd, env }).ended;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

async function expectUsable(source, type) {
  const cwd = folderWith({
    'package.json': JSON.stringify({ private: true, type }),
    'schema.ts': NOTES_SCHEMA,
    'app.js': `import('canopyql/server').then(({ serve }) => console.log(typeof serve));`,
    'typed.mts': `import { collection, f } from 'canopyql';
      // @ts-expect-error: the types arrive with the package, so a wrong key path does not compile.
      collection('Note', { key: 'idd', fields: { id: f.int() } });`,
  });
  await succeeds(cwd, 'npm', 'install', '--engine-strict', source);
  expect(readdirSync(join(cwd, 'node_modules/canopyql'))).not.toContain('test');
  expect(await succeeds(cwd, process.execPath, 'app.js')).toBe('function\n');
  const strict = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
  await succeeds(cwd, join(ROOT, 'node_modules/.bin/tsc'), ...strict, 'typed.mts');

  const url = await start('node_modules/.bin/canopyql', ['serve', '--port', '0'], { cwd }).url();
  await post(url, 'mutation { createNote(input: { id: 1, text: "hello" }) { id } }');
  expect((await post(url, '{ notes { nodes { text } } }')).data).toEqual({ notes: { nodes: [{ text: 'hello' }] } });
}

test('packed from a fresh clone, it serves the schema of an ESM and of a CommonJS project', async () => {
  const clone = freshClone();
  const tarball = (await succeeds(clone, 'npm', 'pack', '--silent')).trim();
  for (const type of ['module', 'commonjs']) await expectUsable(join(clone, tarball), type);
});

test.each(['module', 'commonjs'])('installed from git, it serves the schema of a %s project', async (type) => {
  await expectUsable(`git+${pathToFileURL(repository)}`, type);
});

test('npm start sets up a fresh clone, resumes a load that was killed, and then does neither again', async () => {
  const cwd = freshClone();
  const npmStart = () => start('npm', ['start'], { cwd, env: { ...env, NODE_ENV: 'production', CANOPYQL_PORT: '0' } });

  const killed = npmStart();
  await killed.printed('stderr', /flights: .*, \d\d+,\d{3}/);
  await killed.stop('SIGKILL');

  const resumed = npmStart();
  const url = await resumed.url();
  expect((await post(url, '{ airports { totalCount } routes { totalCount } flights { totalCount } }')).data).toEqual({
    airports: { totalCount: 3_376 },
    routes: { totalCount: 5_366 },
    flights: { totalCount: 228_738 },
  });
  await post(url, 'mutation { updateFlight(id: 1, set: { delay: 777 }) { id } }');
  expect((await resumed.stop()).stderr).not.toMatch(/Installing|Building|Loaded .* airports/);

  const restarted = npmStart();
  expect((await post(await restarted.url(), '{ flight(id: 1) { delay } }')).data).toEqual({ flight: { delay: 777 } });
  expect((await restarted.stop()).stderr).not.toMatch(/Installing|Building|Load/);
  expect(git(cwd, 'status', '--porcelain')).toBe('');
});
