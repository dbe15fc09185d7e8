import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/cli.js';
import { PAGES } from './markdown.js';

const LOCAL_LINK = /\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)/g;

const proseOf = (file) => readFileSync(file, 'utf8').replace(/^ *```[\s\S]*?^ *```/gm, '');
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/^#+ |[^\w -]/g, '')
    .replaceAll(' ', '-');

test.each(PAGES)('the links of %s lead to files and headings that exist', (name) => {
  const page = join(ROOT, name);
  const broken = [...proseOf(page).matchAll(LOCAL_LINK)].filter(([, path, anchor]) => {
    const target = path === '' ? page : join(dirname(page), path);
    if (!existsSync(target)) return true;
    return (
      anchor !== undefined &&
      !proseOf(target)
        .match(/^#+ .*/gm)
        ?.map(anchorOf)
        .includes(anchor)
    );
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('the README lists every page', () => {
  const readme = proseOf(join(ROOT, 'README.md'));
  expect(PAGES.filter((name) => name !== 'README.md' && !readme.includes(`](${name})`))).toEqual([]);
});
