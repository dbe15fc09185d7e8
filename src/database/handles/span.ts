/**
 * The stretch of an index that a `KeyRange` means.
 *
 * An index has an entry for every document, and the library shows only those with no null in the key path. Nulls sort
 * first, so a null in the first part is cut off the low end. One in a later part leaves a hole at the start of each
 * run of entries that share the parts before it: a scan steps over these, and a count has to look for them.
 */
import { badInput, present } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import type { Bytes } from '../../keys/bytes.js';
import { isKeyRange } from '../../keys/key-range.js';
import { NULL_PART, textPrefix, VALUE_TAG } from '../../keys/parts.js';
import {
  complement,
  END,
  intersection,
  isEmpty,
  overlap,
  type Range,
  type RangeSet,
  startingWith,
  union,
} from '../../keys/range.js';
import { ANYTHING, type Filter } from '../../query/filter.js';
import { rulesOf } from '../../query/rules.js';
import type { IndexModel } from '../../schema/model.js';
import { parseOperand } from '../../schema/parse.js';
import { encodeKey, splitKey } from '../../transaction/entries.js';
import type { Source } from '../../transaction/source.js';
import type { View } from '../../transaction/view.js';

export interface Span {
  readonly index: IndexModel;
  readonly range: Range;
}

/** A span as one caller sees it: the entries of the documents that match `readable`. */
export interface RuledSpan extends Span {
  readonly readable: Filter;
}

const NOT_NULL: Range = { low: VALUE_TAG, high: END };

/** Takes a `KeyRange`, a key, or nothing for the whole index. */
export function spanOf(index: IndexModel, input: unknown): Span {
  return { index, range: overlap(NOT_NULL, rangeOf(index, input)) };
}

/** Throws if the source's caller may not read the collection at all. */
export function ruled<S extends Span>(source: Source, span: S): S & RuledSpan {
  return { ...span, readable: rulesOf(source)?.readable(span.index.collection) ?? ANYTHING };
}

/** The entries that start with a key, or with the first parts of one. */
export function keysStarting(index: IndexModel, input: unknown): Range {
  const { parts } = index;
  const place = placeOf(index);
  const inputs: readonly unknown[] = parts.length > 1 && Array.isArray(input) ? input : [input];
  if (inputs.length > parts.length) {
    const form = parts.map(({ path }) => path.name).join(', ');
    throw badInput(
      `${place}: the key has ${parts.length} parts, not ${inputs.length}. Give [${form}], or its first parts.`,
    );
  }
  const values = Array.from(inputs, (value, i) => {
    const { field, path } = present(parts[i]);
    return parseOperand(field, value, 'native', `${place}, ${path.name}`);
  });
  return startingWith(encodeKey(index, values));
}

/** An index as messages name it. */
export function placeOf({ collection, name }: IndexModel): string {
  return name === null ? `${collection.typeName} key` : `${collection.typeName} index ${show(name)}`;
}

/** The parts of an entry that hold the key path. */
export function keyParts(index: IndexModel, entry: Bytes): Bytes[] {
  return splitKey(index, entry).slice(0, index.parts.length);
}

/** Tells the entries of a span that are shown from those in its holes. */
export function shownIn(index: IndexModel): (entry: Bytes) => boolean {
  return lastNullable(index) > 0 ? (entry) => !keyParts(index, entry).includes(NULL_PART) : () => true;
}

/** The span without its holes. It costs two seeks for each run that could have one, and records nothing. */
export async function shownRanges(view: View, { index, range }: Span): Promise<RangeSet> {
  const depth = lastNullable(index);
  const holes: Range[] = [];
  for (let rest = range; depth > 0 && !isEmpty(rest); ) {
    const [entry] = (await view.peekEntries(index, rest, false, 1)).entries;
    if (entry === undefined) break;
    const parts = keyParts(index, entry.key);
    const nullAt = parts.indexOf(NULL_PART);
    const passed = startingWith(parts.slice(0, nullAt < 0 ? depth : nullAt + 1).join(''));
    if (nullAt >= 0) holes.push(passed);
    rest = { low: passed.high, high: rest.high };
  }
  return intersection(union([range]), complement(union(holes)));
}

function lastNullable({ parts }: IndexModel): number {
  return parts.findLastIndex(({ path, field }) => path.nullable || field.optional);
}

function rangeOf(index: IndexModel, input: unknown): Range {
  if (input === undefined || input === null) return NOT_NULL;
  if (!isKeyRange(input)) return keysStarting(index, input);
  const { lower, upper, lowerOpen, upperOpen, isPrefix } = input;
  if (isPrefix) return typeof lower === 'string' ? textStarting(index, lower) : keysStarting(index, lower);
  return {
    low: lower === undefined ? '' : keysStarting(index, lower)[lowerOpen ? 'high' : 'low'],
    high: upper === undefined ? END : keysStarting(index, upper)[upperOpen ? 'low' : 'high'],
  };
}

function textStarting(index: IndexModel, prefix: string): Range {
  const { field, path } = present(index.parts[0]);
  const place = placeOf(index);
  if (field.kind !== 'string') {
    throw badInput(
      `${place}: ${path.name} is of type ${field.kind}, and only a string has a prefix. Use KeyRange.bound.`,
    );
  }
  // A prefix is a piece of the stored text, and never a value for a codec to encode.
  return startingWith(textPrefix(field.partType, String(parseOperand(field, prefix, 'wire', place))));
}
