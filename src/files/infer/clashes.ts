/**
 * A name from a file may meet one that GraphQL generates: an object `group` in `teams.json` would have the type
 * `TeamsRowGroup`. Only the generator knows all of its names, so we ask it, and rename whatever it objects to.
 */
import { hasCode } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import { buildGraphQLSchema } from '../../graphql/schema.js';
import { memberOrigin } from '../../graphql/types/names.js';
import { modelOf, type Schema } from '../../schema/define.js';
import { type InferredCollection, type InferredField, membersOf, schemaOf, typeNameOf } from './description.js';

type Named = InferredCollection | InferredField;

interface Renamable {
  /** How the generator's errors speak of it. */
  readonly phrase: string;
  readonly named: Named;
  readonly siblings: readonly Named[];
}

/** Renames in place until the collections can become GraphQL, and returns their schema. */
export function settleNames(collections: readonly InferredCollection[]): Schema {
  for (;;) {
    const schema = schemaOf(collections);
    try {
      buildGraphQLSchema(modelOf(schema));
      return schema;
    } catch (error) {
      const phrases = hasCode(error, 'BAD_USER_INPUT') ? [error.details.rename].flat() : [];
      const culprit = renamables(collections).findLast(({ phrase }) => phrases.includes(phrase));
      if (culprit === undefined) throw error;
      const { named, siblings } = culprit;
      // An import ignores underscores, so it still finds the field's column.
      do named.name += '_';
      while (siblings.some((other) => other !== named && other.name === named.name));
    }
  }
}

/** In rising order of readiness to give way: collections, then fields, and of each the later ones. */
function renamables(collections: readonly InferredCollection[]): Renamable[] {
  return [
    ...collections.flatMap((named) =>
      [`the type ${show(typeNameOf(named))}`, `the collection ${show(named.name)}`].map((phrase) => ({
        phrase,
        named,
        siblings: collections,
      })),
    ),
    ...collections.flatMap((each) => renamableFields(each.fields, typeNameOf(each))),
  ];
}

function renamableFields(siblings: readonly InferredField[], parent: string): Renamable[] {
  return siblings.flatMap((named) => {
    const place = `${parent}.${named.name}`;
    const own = { phrase: memberOrigin('field', place).rename, named, siblings };
    return [own, ...renamableFields(membersOf(named.type), place)];
  });
}
