/**
 * Testing given documents against a filter that may go through relations, by probing the far side for each.
 *
 * A batch goes through the filter together, so a relation costs one read for all its keys. Conditions that need no read
 * come first, and a document that they decide is not probed for.
 *
 * Invariant: whatever a verdict depends on, beyond the document itself, is recorded as read.
 */
import { present } from '../errors/canopy-error.js';
import type { Bytes } from '../keys/bytes.js';
import { justAfter, startingWith } from '../keys/range.js';
import type { Data } from '../schema/model.js';
import { splitKey } from '../transaction/entries.js';
import type { View } from '../transaction/view.js';
import { accessesFor, covers } from './access.js';
import { branchesOf } from './branches.js';
import { and, type Filter, hasLinks, isAnything, type LinkFilter, matches, oneOf, pathsIn } from './filter.js';
import { partsAt } from './link.js';
import { smallest } from './narrowest.js';
import { type Route, recordHit, recordRanges, walk } from './walk.js';

/** The search for a referrer ends at the first that matches, so it starts small. */
const FIRST_BATCH = 4;

/** Whether each document matches. They need not be stored: only their relations are looked up in `view`. */
export function matchEach(view: View, filter: Filter, documents: readonly Data[]): Promise<boolean[]> {
  return new Matcher(view).test(filter, documents);
}

/** Probes each key once for each link, however many documents and batches lead to it. */
export class Matcher {
  readonly #view: View;
  readonly #verdicts = new Map<LinkFilter, Map<Bytes, boolean>>();

  constructor(view: View) {
    this.#view = view;
  }

  /** Each document needs only the fields in `pathsIn(filter)`. */
  async test(filter: Filter, documents: readonly Data[]): Promise<boolean[]> {
    if (filter.kind === 'link') return this.#follow(filter, documents);
    if (filter.kind === 'not') return (await this.test(filter.filter, documents)).map((verdict) => !verdict);
    if (!('filters' in filter && hasLinks(filter))) return documents.map((data) => matches(filter, data));

    const decisive = filter.kind === 'or';
    const local: Filter = { kind: filter.kind, filters: filter.filters.filter((each) => !hasLinks(each)) };
    let open = documents;
    for (const each of [local, ...filter.filters.filter(hasLinks)]) {
      const verdicts = await this.test(each, open);
      open = open.filter((_, i) => verdicts[i] !== decisive);
      if (open.length === 0) break;
    }
    const undecided = new Set(open);
    return documents.map((data) => undecided.has(data) !== decisive);
  }

  async #follow(filter: LinkFilter, documents: readonly Data[]): Promise<boolean[]> {
    const known = this.#verdicts.get(filter) ?? new Map<Bytes, boolean>();
    this.#verdicts.set(filter, known);
    const keys = documents.map((data) => partsAt(filter.link.near, data).join(''));
    const fresh = [...new Set(keys)].filter((key) => !known.has(key));
    if (fresh.length > 0) {
      const verdicts = await (filter.link.inverse ? this.#referrers(filter, fresh) : this.#targets(filter, fresh));
      for (const [i, key] of fresh.entries()) known.set(key, verdicts[i] === true);
    }
    return keys.map((key) => known.get(key) === true);
  }

  async #targets({ link, filter }: LinkFilter, keys: readonly Bytes[]): Promise<boolean[]> {
    if (isAnything(filter)) return this.#view.has(link.index.collection, keys);
    const rows = await this.#view.get(link.index.collection, keys);
    const verdicts = await this.test(
      filter,
      rows.flatMap((row) => (row ? [row.data] : [])),
    );
    let next = 0;
    return rows.map((row) => row !== undefined && verdicts[next++] === true);
  }

  async #referrers(filter: LinkFilter, keys: readonly Bytes[]): Promise<boolean[]> {
    const { index } = filter.link;
    const counts = await this.#view.peekCounts(index, keys.map(startingWith));
    const verdicts: boolean[] = [];
    for (const [i, key] of keys.entries()) {
      if (counts[i] === 0) this.#view.recordEntries(index, [startingWith(key)]);
      verdicts.push(counts[i] !== 0 && (await this.#hasReferrer(filter, key)));
    }
    return verdicts;
  }

  /** One match proves a yes, so a yes records that one alone. A no records all that was searched. */
  async #hasReferrer({ link, filter }: LinkFilter, key: Bytes): Promise<boolean> {
    const view = this.#view;
    const wanted = and([oneOf(link.far, [splitKey(link.index, key)]), filter]);
    const accesses = accessesFor(link.index.collection, branchesOf(wanted)).filter(({ narrows }) => narrows);
    const only = accesses.length === 1 ? accesses[0] : accesses.find(({ exact }) => exact);
    const access = only ?? (await smallest(view, accesses))?.plan;
    // A filter too intricate to turn into ranges may have crowded out the key's own.
    const { index, ranges, exact } = access ?? { index: link.index, ranges: [startingWith(key)], exact: false };
    const route: Route = { index, withRows: !exact && !covers(index, pathsIn(wanted)) };

    for await (const hits of walk(view, route, ranges, false, exact ? 1 : FIRST_BATCH)) {
      const documents = exact ? [] : hits.map(({ data }) => data);
      const position = exact ? 0 : (await this.test(wanted, documents)).indexOf(true);
      if (position < 0) {
        for (const hit of hits) recordHit(view, route, hit);
        continue;
      }
      const proof = present(hits[position]);
      recordHit(view, route, proof);
      recordRanges(view, route, [{ low: proof.entry.key, high: justAfter(proof.entry.key) }]);
      return true;
    }
    recordRanges(view, route, ranges);
    return false;
  }
}
