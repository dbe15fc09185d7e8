import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';

const ROOT = fileURLToPath(new URL('../../', import.meta.url));
const TYPES = join(ROOT, 'test/schema/types');
const DIRECTIVE = '// @ts-expect-error ';

function compile(project: string) {
  const tsc = join(ROOT, 'node_modules/.bin/tsc');
  return spawnSync(tsc, ['--project', project, '--pretty', 'false'], { cwd: project, encoding: 'utf8' });
}

test('the inferred types are right, and no mistake compiles', () => {
  expect(compile(TYPES)).toMatchObject({ stdout: '', status: 0 });
});

test('the compiler says what each mistake is', () => {
  const folder = mkdtempSync(join(tmpdir(), 'canopyql-types-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const source = readFileSync(join(TYPES, 'mistakes.ts'), 'utf8');
  writeFileSync(join(folder, 'mistakes.mts'), source.replaceAll(DIRECTIVE, '// ').replaceAll('../../../', ROOT));
  const config = { extends: join(TYPES, 'tsconfig.json'), compilerOptions: { rootDir: '/' }, include: ['.'] };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));

  const errors = compile(folder).stdout.split(/^(?=\S)/m);
  for (const [position, line] of source.split('\n').entries()) {
    if (!line.startsWith(DIRECTIVE)) continue;
    const onNextLine = errors.filter((error) => error.startsWith(`mistakes.mts(${position + 2},`));
    expect.soft(onNextLine.join('')).toContain(line.slice(DIRECTIVE.length));
  }
});
