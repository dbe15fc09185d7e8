import { LRUCache } from 'lru-cache';

/**
 * Yoga's own caches hold 1,024 queries of any length, and a parsed query is many times the size of its text. A client
 * that wrote its documents into its mutations would fill the heap, so these are bounded by the length of the texts.
 */
export function queryCache<Parsed extends object | false>(): LRUCache<string, Parsed> {
  return new LRUCache({ max: 1_024, maxSize: 2 ** 19, sizeCalculation: (_parsed, text) => text.length + 1 });
}
