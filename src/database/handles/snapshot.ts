import { CanopyError } from '../../errors/canopy-error.js';
import { collectionNamed } from '../../schema/define.js';
import type { GraphNameOf } from '../../schema/graphs.js';
import type { SchemaModel } from '../../schema/model.js';
import type { Collections } from '../../schema/types.js';
import type { Source } from '../../transaction/source.js';
import { CollectionReader } from './collection.js';
import { Graph, type GraphOf } from './graph.js';
import { fixedScope, guarded } from './scope.js';

/** The data as it was at one moment. It blocks no writer, and lasts as long as the history reaches back to it. */
export class Snapshot<C extends Collections = Collections> {
  /** The commit that it shows. A transaction's snapshot shows that transaction's writes as well. */
  readonly id: number;
  readonly #schema: SchemaModel;
  readonly #source: Source;
  #closed = false;

  /** @internal */
  constructor(schema: SchemaModel, source: Source) {
    this.id = source.snapshot;
    this.#schema = schema;
    this.#source = guarded(source, () => {
      if (this.#closed) throw new CanopyError('TRANSACTION_CLOSED', `Snapshot ${this.id} was closed. Take another.`);
    });
  }

  collection<Name extends keyof C & string>(name: Name): CollectionReader<C[Name]> {
    return new CollectionReader(fixedScope(this.#source), collectionNamed(this.#schema, name));
  }

  /** The graph as it was at this moment. */
  graph<Name extends GraphNameOf<C>>(name: Name): GraphOf<C, Name> {
    return new Graph(fixedScope(this.#source), this.#schema, name);
  }

  /** Refuses further reads. Safe to repeat. */
  close(): void {
    this.#closed = true;
  }
}
