/**
 * The documents in a span, each once. A transaction has read a span only as far as the last document that it was given.
 * Under a read rule, each document on the way is read and tested, and a change to a hidden one may reveal it: so those
 * count as read too.
 */
import { present } from '../../errors/canopy-error.js';
import type { Bytes } from '../../keys/bytes.js';
import { beyond, isEmpty, justAfter, overlap, type Range, startingWith, union } from '../../keys/range.js';
import { fixedParts } from '../../query/access.js';
import { isAnything } from '../../query/filter.js';
import { matchEach } from '../../query/matcher.js';
import { type Hit, type Route, recordHit, recordRanges, walk } from '../../query/walk.js';
import { isElement } from '../../transaction/entries.js';
import type { Source } from '../../transaction/source.js';
import type { View } from '../../transaction/view.js';
import { keyParts, type RuledSpan, type Span, shownIn, shownRanges } from './span.js';

export interface Scan extends RuledSpan, Route {
  readonly reverse: boolean;
}

/** A stream that stops early has read little, and a long one reads in batches of a useful size. */
const STREAM_BATCHES = { first: 16, largest: 512 };

/** O(log n + limit). */
export async function take(view: View, scan: Scan, limit: number): Promise<Hit[]> {
  const taken: Hit[] = [];
  if (limit === 0) return taken;
  const admits = admitter(scan);
  const route = routeOf(scan);
  for await (const hits of walk(view, route, union([scan.range]), scan.reverse, limit)) {
    for (const hit of await readableAmong(view, scan, hits)) {
      if (!admits(hit)) continue;
      recordHit(view, route, hit);
      if (taken.push(hit) < limit) continue;
      recordRanges(view, route, [upTo(scan, hit)]);
      return taken;
    }
  }
  recordRanges(view, route, [scan.range]);
  return taken;
}

/** The documents that share the index key at the scan's near end, by primary key. */
export async function takeTies(view: View, scan: Scan): Promise<Hit[]> {
  const [nearest] = await take(view, { ...scan, withRows: false }, 1);
  if (nearest === undefined) return [];
  const range = overlap(scan.range, startingWith(keyParts(scan.index, nearest.entry.key).join('')));
  return take(view, { ...scan, range, reverse: false }, Number.POSITIVE_INFINITY);
}

/** O(log n), unless a document can have several entries in the span or a rule may hide it: then they are all read. */
export async function countDocuments(view: View, span: RuledSpan): Promise<number> {
  const { index, range } = span;
  view.recordEntries(index, [range]);
  if (!mayRepeat(span) && isAnything(span.readable)) {
    const counts = await view.peekCounts(index, await shownRanges(view, span));
    return counts.reduce((sum, count) => sum + count, 0);
  }
  const admits = admitter(span);
  let count = 0;
  for await (const hits of readableHits(view, span)) count += hits.filter(admits).length;
  return count;
}

/** Every entry in the span whose document is readable, in batches. It records the whole span as read. */
export async function* readableHits(view: View, span: RuledSpan): AsyncGenerator<Hit[], undefined> {
  const route = routeOf({ ...span, withRows: false });
  recordRanges(view, route, [span.range]);
  for await (const hits of walk(view, route, union([span.range]))) yield readableAmong(view, span, hits);
}

/** Each batch is a read of its own, so a stream holds nothing while its consumer works, and has no limit on its length. */
export async function* streamHits(source: Source, scan: Scan): AsyncGenerator<Hit, undefined> {
  const admits = admitter(scan);
  const route = routeOf(scan);
  let rest = scan.range;
  for (let size = STREAM_BATCHES.first; ; size = Math.min(2 * size, STREAM_BATCHES.largest)) {
    const batch = await source.read(async (view) => {
      const { value: hits = [] } = await walk(view, route, isEmpty(rest) ? [] : [rest], scan.reverse, size).next();
      if (hits.length === 0) recordRanges(view, route, [scan.range]);
      return { view, hits, readable: await readableAmong(view, scan, hits) };
    });
    if (batch.hits.length === 0) return;
    for (const hit of batch.readable.filter(admits)) {
      recordHit(batch.view, route, hit);
      recordRanges(batch.view, route, [upTo(scan, hit)]);
      yield hit;
    }
    rest = beyond(rest, present(batch.hits.at(-1)).entry.key, scan.reverse);
  }
}

function routeOf({ index, withRows, readable }: RuledSpan & Route): Route {
  return { index, withRows: withRows || !isAnything(readable) };
}

async function readableAmong(view: View, { index, readable }: RuledSpan, hits: Hit[]): Promise<Hit[]> {
  if (isAnything(readable)) return hits;
  for (const hit of hits) recordHit(view, { index, withRows: true }, hit);
  const verdicts = await matchEach(
    view,
    readable,
    hits.map(({ data }) => data),
  );
  return hits.filter((_, i) => verdicts[i]);
}

/** Passes each document at the first of its shown entries that it is asked about. */
function admitter(span: Span): (hit: Hit) => boolean {
  const shown = shownIn(span.index);
  if (!mayRepeat(span)) return (hit) => shown(hit.entry.key);
  const seen = new Set<Bytes>();
  return (hit) => shown(hit.entry.key) && seen.size < seen.add(hit.key).size;
}

function mayRepeat({ index, range }: Span): boolean {
  return index.multiEntry && !isEmpty(range) && fixedParts(index, range).length <= index.parts.findIndex(isElement);
}

function upTo({ range, reverse }: Scan, { entry }: Hit): Range {
  return reverse ? { low: entry.key, high: range.high } : { low: range.low, high: justAfter(entry.key) };
}
