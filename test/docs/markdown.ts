import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../support/cli.js';

const DOCS = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));
export const PAGES = ['README.md', ...DOCS.map((name) => `docs/${name}`)];

const FENCED = /^( *)```(\w*)(.*)\n([\s\S]*?)^ *```/gm;
/** Quotes and backslashes carry a command over the end of a line. */
const SHELL_COMMAND = /^ *(?![\s#])(?:'[^']*'|"(?:[^"\\]|\\[\s\S])*"|\\[\s\S]| #.*|[^\n'"\\])+/gm;

/** A page's fenced blocks, each with the settings that samples.slow.test.ts describes. */
export function blocksOf(file) {
  const page = readFileSync(file, 'utf8');
  const blocks = [...page.matchAll(FENCED)].map(({ 2: language, 3: words, 4: text, index }) => ({
    language,
    text,
    line: page.slice(0, index).split('\n').length,
    words: new Map(words.split(/\s+/).map((word) => word.split('='))),
  }));
  return blocks.map(({ words, ...block }, position) => {
    const next = blocks[position + 1];
    const response = block.language === 'graphql' && next?.language === 'json' ? next.text : '';
    return {
      ...block,
      file: words.get('file') ?? /^\/\/ ([\w/-]+\.ts)\n/.exec(block.text)?.[1],
      schema: words.get('schema'),
      variables: next?.words.has('variables') ? JSON.parse(next.text) : {},
      error: words.get('error') ?? /"errors"[\s\S]*"code": "(\w+)"/.exec(response)?.[1],
      noRun: words.has('no-run'),
    };
  });
}

export function commandsOf({ text }) {
  return (text.match(SHELL_COMMAND) ?? []).map((command) => command.trim());
}
