/** What runs on the thread of a `Planner`. An error ends it, and the planner then meets that error for itself. */
import { parentPort, workerData } from 'node:worker_threads';
import { planFold } from './fold-plan.js';
import { Journal, type Span } from './journal.js';
import { joinStore } from './open-store.js';
import type { PlannerData } from './planner.js';

const { folder, identity, pageBytes }: PlannerData = workerData;
const store = joinStore(folder, identity);

parentPort?.on('message', async (span: Span) => {
  store.refresh();
  const isWanted = store.header().folded === span.folded;
  const plan = isWanted ? await planFold(store, span, new Journal(store).at(span).diff, pageBytes) : undefined;
  // A state that stayed pinned would keep LMDB from using its free pages again.
  store.refresh();
  parentPort?.postMessage(plan, plan ? [...plan.added, ...plan.removed] : []);
});
