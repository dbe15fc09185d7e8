/** Sums, which are exact, and so the same whether they come from an index's totals or from a sweep. */
import { badInput, present } from '../errors/canopy-error.js';
import { type ScalarKind, type ScalarPath, scalarAt } from '../schema/model.js';
import { add, type Exact, exactOf } from '../storage/exact.js';
import type { Total } from '../transaction/sums.js';
import type { View } from '../transaction/view.js';
import type { Answer, Planner } from './planner.js';
import type { Selection } from './selection.js';

const NUMBERS: ReadonlySet<ScalarKind> = new Set(['int', 'bigInt', 'float']);

/** The sum and the number of a field's values that are not null. O(log n) if an index of just the matches sums it. */
export async function total(selection: Selection, path: ScalarPath): Promise<Total> {
  if (!NUMBERS.has(path.field.kind)) {
    throw badInput(
      `${path.name} is of type ${path.field.kind}. Only an int, a bigInt or a float has a sum or an average.`,
    );
  }
  return selection.ask([], async (view, planner) => findTotal(view, await planner.joined(view), path), path);
}

async function findTotal(view: View, planner: Planner, path: ScalarPath): Promise<Answer<Total>> {
  const summing = planner.accesses.find(({ exact, index }) => exact && index.sums.includes(path));
  if (summing) {
    const { index, ranges } = summing;
    const totals = await view.totals(index, ranges);
    return { index: index.name, strategy: 'RANGE', value: present(totals[index.sums.indexOf(path)]) };
  }
  let sum: Exact = 0;
  let count = 0;
  const choice = await planner.visit(view, {
    paths: [path],
    visit({ data }) {
      const value = scalarAt(data, path.steps);
      if (value === null) return;
      sum = add(sum, exactOf(typeof value === 'number' ? value : BigInt(value)));
      count++;
    },
  });
  return { ...choice, value: { sum, count } };
}
