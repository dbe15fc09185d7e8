import { limitExceeded } from '../../errors/limits.js';
import type { CollectionModel } from '../../schema/model.js';
import { Budget, type Meter } from '../../transaction/budget.js';
import { GIVE_UP } from './steps.js';

/** For a run that may be thrown away. It takes nothing from the operation's budget, and tells its trace only on `keep`. */
export class TrialBudget extends Budget {
  readonly #operation: Budget;
  readonly #spent: { entries: number; collection: CollectionModel; meter: Meter | undefined }[] = [];
  #rowBytes = 0;

  constructor(operation: Budget, entries: number) {
    super(entries, undefined, operation.readBytes);
    this.#operation = operation;
  }

  override spend(entries: number, collection: CollectionModel, meter?: Meter): Promise<void> | undefined {
    if (this.#operation.trace?.abandoned) throw GIVE_UP;
    this.#spent.push({ entries, collection, meter });
    return super.spend(entries, collection, meter);
  }

  /** A step holds the nested pages of all its documents at once, so all rows together get the room of one read. */
  override noteRows(bytes: number): void {
    this.#rowBytes += bytes;
    if (this.#rowBytes > this.readBytes) throw limitExceeded('readBytes', 'The rows are too large to hold together.');
  }

  keep(): void {
    const { trace } = this.#operation;
    if (trace) for (const { entries, collection, meter } of this.#spent) trace.add(entries, collection.name, meter);
  }
}
