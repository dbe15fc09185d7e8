/** Which JSON type a response takes. The gate, the short lane and Yoga all ask here, so they cannot disagree. */
import { LRUCache } from 'lru-cache';

export const PLAIN_JSON = 'application/json';
/** A wildcard gets the first, which every client can read. */
const JSON_TYPES = [PLAIN_JSON, 'application/graphql-response+json'];

interface MediaRange {
  readonly name: string;
  readonly weight: number;
}

const chosen = new LRUCache<string, { readonly type: string | undefined }>({ max: 64 });

/** The type with the greatest weight in an `Accept` header, or the earlier of two. Undefined if it allows neither. */
export function jsonTypeFor(accept: string | null | undefined): string | undefined {
  if (!accept) return PLAIN_JSON;
  let choice = chosen.get(accept);
  if (!choice) {
    choice = { type: choose(rangesIn(accept)) };
    chosen.set(accept, choice);
  }
  return choice.type;
}

function choose(ranges: readonly MediaRange[]): string | undefined {
  const offers = JSON_TYPES.flatMap((type) => {
    // The most specific range gives a type its weight.
    const [range] = [type, 'application/*', '*/*'].flatMap((name) => ranges.filter((each) => each.name === name));
    return range && range.weight > 0 ? { type, weight: range.weight, position: ranges.indexOf(range) } : [];
  });
  return offers.sort((a, b) => b.weight - a.weight || a.position - b.position)[0]?.type;
}

/** Those that allow UTF-8. */
function rangesIn(accept: string): MediaRange[] {
  const ranges = accept.toLowerCase().replace(/[\s"]/g, '').split(',');
  return ranges.flatMap((range) => {
    const [name = '', ...parameters] = range.split(';');
    const given = (key: string): string | undefined =>
      parameters.find((each) => each.startsWith(key))?.slice(key.length);
    return (given('charset=') ?? 'utf-8') === 'utf-8' ? { name, weight: Number(given('q=') ?? 1) } : [];
  });
}
