/** Exact totals as callers see them. A sum or a mean is rounded once, here. */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { scalarPath } from '../../query/order.js';
import type { total } from '../../query/sums.js';
import type { CollectionModel, ScalarField, ScalarPath } from '../../schema/model.js';
import type { Collection, FieldsOf, SomeField } from '../../schema/types.js';
import { quotient, toBigInt, toNumber } from '../../storage/exact.js';

type Total = Awaited<ReturnType<typeof total>>;
type Numeric = 'int' | 'float' | 'bigInt';

/** The dotted path of a field that can be summed. */
export type NumberPathOf<C extends Collection> = PathsOfKind<FieldsOf<C>, Numeric>;

/** The type of the sum of the field at a dotted path. */
export type SumAt<C extends Collection, Path> = string extends keyof FieldsOf<C>
  ? number | bigint
  : Path extends PathsOfKind<FieldsOf<C>, 'bigInt'>
    ? bigint
    : number;

type PathsOfKind<F, Kind> = string extends keyof F
  ? string
  : {
      [Name in keyof F & string]: F[Name] extends SomeField<'object', infer Nested>
        ? `${Name}.${PathsOfKind<Nested, Kind>}`
        : F[Name] extends SomeField<Kind>
          ? Name
          : never;
    }[keyof F & string];

export function isSummable({ kind }: ScalarField): boolean {
  return kind === 'int' || kind === 'float' || kind === 'bigInt';
}

export function numberPath(collection: CollectionModel, name: unknown, place: string): ScalarPath {
  const path = scalarPath(collection, name, place);
  if (isSummable(path.field)) return path;
  throw badInput(`${place}: ${path.name} is of type ${path.field.kind}. Name an int, float or bigInt field.`);
}

export function sumOf({ name }: CollectionModel, path: ScalarPath, { sum }: Total): number | bigint {
  if (path.field.kind === 'bigInt') return toBigInt(sum);
  const rounded = toNumber(sum);
  if (Number.isFinite(rounded)) return rounded;
  throw new CanopyError(
    'LIMIT_EXCEEDED',
    `${name}: the sum of ${path.name} is beyond the range of a float. Ask for avg, or sum fewer documents.`,
  );
}

export function averageOf({ sum, count }: Total): number | null {
  return count === 0 ? null : quotient(sum, count);
}
