/**
 * The public types, one member a line, from the declarations in dist/. A declaration is public if an entry exports it
 * or a public one names it. tsc prints them in a fixed layout, so no parser is needed: each starts in column 0.
 */
import { readFileSync } from 'node:fs';

const ROOT = new URL('../../', import.meta.url);
const DECLARATION = /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const|enum) (\w+)/;
const LINK = /^(import|export) (?:type )?\{(.*)\} from '(\..*)\.js';/;
/** Public types name these only to pick a part of them or to leave them out. No program can hold one. */
const INTERNAL = new Set(['FieldModel', 'GroupTerm']);

function readModule(url) {
  const text = readFileSync(new URL(url), 'utf8').replace(/\/\*\*[\s\S]*?\*\//g, '');
  const module = { declared: new Map(), linked: new Map(), exported: new Set() };
  for (const statement of text.split(/^(?=[a-z])/m)) {
    const [, keyword, names, path] = LINK.exec(statement) ?? [];
    for (const specifier of names?.split(',') ?? []) {
      const [name, alias = name] = specifier
        .trim()
        .replace(/^type /, '')
        .split(' as ');
      module.linked.set(alias, [new URL(`${path}.d.ts`, url).href, name]);
      if (keyword === 'export') module.exported.add(alias);
    }
    const name = DECLARATION.exec(statement)?.[1];
    if (!name) continue;
    module.declared.set(name, [...(module.declared.get(name) ?? []), ...linesOf(name, statement)]);
    if (statement.startsWith('export ')) module.exported.add(name);
  }
  return module;
}

function linesOf(name, statement) {
  const [head, ...members] = statement
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\(["'][^"']*["']\)\./g, '')
    .split(/^ {4}(?=[^\s}])/m)
    .map((part) =>
      part
        .replace(/^\};?\s*$/m, '')
        .replace(/\s+/g, ' ')
        .trim(),
    );
  const visible = members.filter((member) => !/^(#private|private |protected )/.test(member));
  return [head.replace(/ \{$/, ''), ...visible.map((member) => `${name} > ${member}`)];
}

export function publicDeclarations() {
  const [modules, found, exports] = [new Map(), new Map(), []];
  const moduleAt = (url) => modules.get(url) ?? modules.set(url, readModule(url)).get(url);

  function visit(url, name) {
    const { declared, linked } = moduleAt(url);
    if (linked.has(name)) return visit(...linked.get(name));
    if (!declared.has(name) || INTERNAL.has(name) || found.has(`${name} ${url}`)) return;
    found.set(`${name} ${url}`, declared.get(name));
    for (const line of declared.get(name)) {
      // A word before a colon or a bracket names a member or a parameter, and not a type.
      for (const word of line.match(/\b[A-Za-z_]\w*\b(?!\??[:(])/g) ?? []) visit(url, word);
    }
  }

  const manifest = JSON.parse(readFileSync(new URL('package.json', ROOT), 'utf8'));
  for (const [path, { types }] of Object.entries(manifest.exports)) {
    if (!types) continue;
    const url = new URL(types, ROOT).href;
    for (const name of [...moduleAt(url).exported].sort()) {
      exports.push(`canopyql${path.slice(1)} exports ${name}`);
      visit(url, name);
    }
  }
  return [...exports, ...[...found.keys()].sort().flatMap((key) => found.get(key))];
}
