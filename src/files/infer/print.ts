/** A schema module, laid out as Biome would lay it out. Text from a file appears in it only inside string literals. */
import { lowerFirst, upperFirst } from '../../graphql/types/names.js';
import {
  descriptionOf,
  type InferredCollection,
  type InferredField,
  type InferredType,
  indexesOf,
  typeNameOf,
} from './description.js';

const LINE_WIDTH = 120;
/** What could end a line, hide in an editor, or pass for a template's placeholder. */
const UNPRINTABLE = /[\p{C}\p{Zl}\p{Zp}]|\$(?=\{)/gu;

export function printModule(collections: readonly InferredCollection[]): string {
  /** Each nested object is a constant of its own, so that every field takes one line. */
  const constants: string[] = [];

  function printType(type: InferredType, stem: string): string {
    const modifier = type.optional ? '.optional()' : '';
    if (type.kind === 'list') return `f.list(${printType(type.element, stem)})${modifier}`;
    if (type.kind !== 'object') return `f.${type.kind}()${modifier}`;
    constants.push(`const ${lowerFirst(stem)} = f.object(${braces(printFields(type.fields, stem), 0)});`);
    return lowerFirst(stem) + modifier;
  }

  function printFields(fields: readonly InferredField[], stem: string): string[] {
    return fields.map((field) => {
      const description = descriptionOf(field);
      const modifier = description === undefined ? '' : `.describe(${literal(description)})`;
      return `${field.name}: ${printType(field.type, stem + upperFirst(field.name))}${modifier}`;
    });
  }

  function printCollection(each: InferredCollection): string {
    const indexes = indexesOf(each).map(([name, keyPath]) => `${name}: ${literal(keyPath)}`);
    const options = [
      `key: ${literal(each.key.name)}`,
      ...(each.key.column === undefined ? ['autoIncrement: true'] : []),
      `fields: ${braces(printFields(each.fields, typeNameOf(each)), 3)}`,
      ...(indexes.length > 0 ? [`indexes: ${braces(indexes, 3)}`] : []),
    ];
    return `${each.name}: collection(${literal(typeNameOf(each))}, ${braces(options, 2)})`;
  }

  const body = braces([`collections: ${braces(collections.map(printCollection), 1)}`], 0);
  const imports = "import { collection, defineSchema, f } from 'canopyql';";
  return `${[imports, ...constants, `export default defineSchema(${body});`].join('\n\n')}\n`;
}

function braces(properties: readonly string[], depth: number): string {
  const indent = '  '.repeat(depth + 1);
  const lines = properties.flatMap((property) => [...suppressions(`${indent}${property},`), `${property},`]);
  return `{\n${lines.map((line) => `${indent}${line}\n`).join('')}${'  '.repeat(depth)}}`;
}

function suppressions(property: string): string[] {
  const [line = ''] = property.split('\n', 1);
  // No character is wider on a screen than it is long in UTF-8.
  const isLong = Buffer.byteLength(line) > LINE_WIDTH;
  return [
    ...(isLong ? ['// biome-ignore format: one field a line'] : []),
    ...(/^ *then:/.test(line) ? ['// biome-ignore lint/suspicious/noThenProperty: the name of a column'] : []),
  ];
}

/** In single quotes, unless double ones need fewer escapes. */
function literal(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replaceAll(quote, `\\${quote}`)
    .replace(UNPRINTABLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
  return quote + escaped + quote;
}
