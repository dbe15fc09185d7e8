/** The arguments of `groups`, which GraphQL and the library share, and the library's form of the answer. */
import { badInput } from '../../errors/canopy-error.js';
import type { Scalar } from '../../keys/parts.js';
import { type GroupArguments, groups, type Unit } from '../../query/groups.js';
import { listOf, propertiesOf } from '../../query/input.js';
import { scalarPath } from '../../query/order.js';
import { pageSize } from '../../query/page.js';
import { checkShare, percentile } from '../../query/ranks.js';
import type { Selection } from '../../query/selection.js';
import { total } from '../../query/sums.js';
import type { CollectionModel, ScalarPath } from '../../schema/model.js';
import { readOptions } from '../../schema/options.js';
import { toNative } from '../../schema/present.js';
import type { Collection, DocumentOf } from '../../schema/types.js';
import type { ScalarPathOf, ValueAt } from './argument-types.js';
import { averageOf, type NumberPathOf, numberPath, type SumAt, sumOf } from './totals.js';

export interface GroupingArguments<Path = string> extends Omit<GroupArguments, 'by'> {
  /** The fields whose values make a group's key. */
  readonly by: readonly Path[];
  /** Groups each `date` and `dateTime` field in `by` by this stretch of the calendar. The key is its start. */
  readonly bucket?: Unit | null | undefined;
}

/** How to divide the matches, and what to find out about each group. */
export interface GroupOptions<C extends Collection> extends GroupingArguments<ScalarPathOf<C>> {
  readonly min?: readonly ScalarPathOf<C>[];
  readonly max?: readonly ScalarPathOf<C>[];
  readonly sum?: readonly NumberPathOf<C>[];
  readonly avg?: readonly NumberPathOf<C>[];
  /** For each field, shares from 0 to 1. */
  readonly percentiles?: { readonly [Path in ScalarPathOf<C>]?: readonly number[] };
  /** How many of each group's first documents to give. */
  readonly documents?: number;
}

/** A group's key and count, and the answer to each aggregate that `Options` names, by dotted path. */
export type Group<C extends Collection, Options extends GroupOptions<C>> = {
  readonly key: ValuesAt<C, Options['by']>;
  readonly count: number;
} & { readonly [Name in keyof Options & keyof Answers<C, never>]: Answers<C, Options[Name]>[Name] };

interface Answers<C extends Collection, Asked> {
  min: ValuesAt<C, Asked>;
  max: ValuesAt<C, Asked>;
  sum: { readonly [Path in Listed<Asked>]: SumAt<C, Path> };
  avg: { readonly [Path in Listed<Asked>]: number | null };
  percentiles: { readonly [Path in keyof Asked]: (ValueAt<C, Path> | null)[] };
  documents: DocumentOf<C>[];
}

type Listed<List> = List extends readonly (infer Path extends string)[] ? Path : never;
type ValuesAt<C extends Collection, List> = { readonly [Path in Listed<List>]: ValueAt<C, Path> | null };

export interface FoundGroup {
  readonly key: ReadonlyMap<ScalarPath, Scalar | null>;
  readonly count: number;
  readonly selection: Selection;
}

/** A name in the answer, and how to get its value from a group's matches. */
type Question = readonly [name: string, answer: (matches: Selection) => Promise<unknown>];

const OPTIONS = ['by', 'bucket', 'timeZone', 'order', 'first', 'offset'];
const AGGREGATES = ['min', 'max', 'sum', 'avg', 'percentiles', 'documents'];

export async function groupsOf(selection: Selection, args: GroupingArguments): Promise<FoundGroup[]> {
  const paths = listOf(args.by, 'by').map((name) => scalarPath(selection.collection, name, 'by'));
  const unit = args.bucket ?? undefined;
  const isDate = ({ field }: ScalarPath): boolean => field.kind === 'date' || field.kind === 'dateTime';
  if (unit !== undefined && !paths.some(isDate)) {
    throw badInput('bucket: no field in `by` is a date or a dateTime. Add one, or leave out bucket.');
  }
  if (unit === undefined && (args.timeZone ?? null) !== null) {
    throw badInput('timeZone: it says where buckets start, but there are none. Add bucket, or leave out timeZone.');
  }
  const by = paths.map((path) => (unit !== undefined && isDate(path) ? { path, unit } : { path }));
  return (await groups(selection, { ...args, by })).map(({ key, count, selection }) => ({
    key: new Map(paths.map((path, i) => [path, key[i] ?? null])),
    count,
    selection,
  }));
}

/** `first` and `documents` are held to `largest`. Without `first`, the page is as large as `selection` allows. */
export async function readGroups<C extends Collection>(
  selection: Selection,
  options: GroupOptions<C>,
  largest: number,
): Promise<object[]> {
  const given = readOptions(options, [...OPTIONS, ...AGGREGATES], 'groups');
  const questions = questionsIn(selection.collection, given, largest);
  const first = pageSize(given.first, 'first', largest, 'groups') ?? selection.limits.pageSize;
  const found = await groupsOf(selection, { ...options, first });
  // Every question is asked before any is awaited, so that those with no index share a sweep.
  const answers = found.map(async ({ key, count, selection }) => ({
    key: Object.fromEntries([...key].map(([{ name, field }, value]) => [name, toNative(field, value)])),
    count,
    ...(await answerAll(questions, selection)),
  }));
  return allEnded(answers);
}

function questionsIn(collection: CollectionModel, given: Record<string, unknown>, largest: number): Question[] {
  const questions: Question[] = [];
  const add = (option: string, inner: Question[]): void => {
    questions.push([option, (matches) => answerAll(inner, matches)]);
  };
  const addList = (
    option: string,
    resolve: typeof scalarPath,
    answer: (matches: Selection, path: ScalarPath) => Promise<unknown>,
  ): void => {
    if (given[option] === undefined) return;
    const paths = listOf(given[option], option).map((name) => resolve(collection, name, option));
    add(
      option,
      paths.map((path) => [path.name, (matches) => answer(matches, path)]),
    );
  };

  for (const end of ['min', 'max'] as const) {
    addList(end, scalarPath, async (matches, path) => toNative(path.field, await matches.extreme(path, end)));
  }
  addList('sum', numberPath, async (matches, path) => sumOf(collection, path, await total(matches, path)));
  addList('avg', numberPath, async (matches, path) => averageOf(await total(matches, path)));
  if (given.percentiles !== undefined) {
    const asked = propertiesOf(given.percentiles, 'percentiles', '{ delay: [0.5] }');
    add(
      'percentiles',
      asked.map(([name, shares]) => percentilesOf(scalarPath(collection, name, 'percentiles'), shares)),
    );
  }
  const first = pageSize(given.documents, 'documents', largest);
  if (first !== undefined) questions.push(['documents', (matches) => matches.page({ first }).documents()]);
  return questions;
}

function percentilesOf(path: ScalarPath, given: unknown): Question {
  const shares = listOf(given, `percentiles.${path.name}`).map(checkShare);
  const answer = (matches: Selection): Promise<unknown[]> =>
    allEnded(shares.map(async (p) => toNative(path.field, await percentile(matches, path, p))));
  return [path.name, answer];
}

async function answerAll(questions: readonly Question[], matches: Selection): Promise<Record<string, unknown>> {
  return Object.fromEntries(await allEnded(questions.map(async ([name, answer]) => [name, await answer(matches)])));
}

/** `Promise.all`, but it fails only once all have ended, so that no read outlives the snapshot. */
async function allEnded<T>(reads: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(reads);
  return Promise.all(reads);
}
