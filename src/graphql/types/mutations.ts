import { Writes } from '../../database/writing.js';
import type { MutationName } from '../../schema/model.js';
import type { Document } from '../../schema/present.js';
import type { Context } from '../context.js';
import { refuseUnsetVariables } from '../variables.js';
import { type Catalog, type InputField, inputList, type OutputField, outputList } from './catalog.js';
import { type CollectionTypes, keyArguments } from './collection.js';
import { writeInputs } from './inputs.js';
import { pluralOrigin, Stem, upperFirst } from './names.js';

type Arguments = Readonly<Record<string, unknown>>;
type Verb = 'create' | 'update' | 'delete';
type UpdateOptions = NonNullable<Parameters<Writes['update']>[1]>;
type Versioned = Pick<UpdateOptions, 'ifVersion'>;

const IF_VERSION: InputField = {
  name: 'ifVersion',
  type: 'DocumentVersion',
  description: 'Fails with `CONFLICT` unless the document exists and has this `_version`.',
};

const MERGE: InputField = {
  name: 'merge',
  type: 'Boolean',
  description: 'With `ifVersion`, fails only if a field in `set` has changed since, or the document was deleted.',
};

export function addMutations(catalog: Catalog, types: CollectionTypes): void {
  const { collection, document } = types;
  const { whole, patch, increment } = writeInputs(catalog, collection);
  const key = keyArguments(catalog, collection.primary);
  const writes = (context: Context): Writes => new Writes(context.transaction, collection, 'wire', context.rules);
  /** A write of one document, which a prepared operation may have made already. */
  const writing = <Given extends Arguments>(write: (own: Writes, args: Given) => Promise<Document>) => ({
    shortcut: { kind: 'write' } as const,
    resolve: async (_root: unknown, args: Given, context: Context) =>
      context.written ?? context.admitOne(await write(writes(context), args)),
  });
  const one = (verb: Verb | 'upsert') => ({
    option: verb,
    name: verb + collection.typeName,
    origin: Stem.of(collection).role(`${verb} mutation`),
  });
  const many = (verb: Verb) => ({
    option: `${verb}Many` as const,
    name: verb + upperFirst(collection.name),
    origin: pluralOrigin(collection, `bulk ${verb} mutation`),
  });

  const input: InputField = { name: 'input', type: whole, required: true, description: 'The whole document.' };
  const changes: InputField[] = [
    { name: 'set', type: patch, description: 'The fields to change.' },
    { name: 'inc', type: increment, description: 'The numbers to add to. A field cannot be in `set` too.' },
  ];
  const matches: InputField[] = [
    {
      name: 'where',
      type: types.where,
      description: 'Which documents. An unset variable or an empty condition anywhere in it is an error.',
    },
    { name: 'all', type: 'Boolean', description: 'Must be true if there is no `where`.' },
    { name: 'orderBy', type: types.orderBy, description: 'The order in which `limit` counts the matches.' },
    { name: 'limit', type: 'Int', description: 'At most this many documents.' },
  ];

  const fields: (OutputField<unknown> & { readonly option: MutationName })[] = [
    {
      ...one('create'),
      description: `Adds one \`${collection.typeName}\`. Fails with \`UNIQUE_VIOLATION\` if its key is taken.`,
      type: document,
      args: [input],
      ...writing((own, args) => own.add(args.input)),
    },
    {
      ...one('upsert'),
      description: `Adds one \`${collection.typeName}\`, or replaces the whole of the one that has its key.`,
      type: document,
      args: [input, IF_VERSION],
      ...writing((own, { input, ifVersion }: Arguments & Versioned) => own.putVisible(input, { ifVersion })),
    },
    {
      ...one('update'),
      description: `Changes some fields of one \`${collection.typeName}\`. Fails with \`NOT_FOUND\` if there is none.`,
      type: patch && document,
      args: [...key.args, ...changes, IF_VERSION, MERGE],
      ...writing((own, args: Arguments & UpdateOptions) => {
        // A key part may be named `inc` in a collection that has nothing to increment.
        const options = { set: args.set, inc: increment && args.inc, ifVersion: args.ifVersion, merge: args.merge };
        return own.update(key.keyOf(args), options);
      }),
    },
    {
      ...one('delete'),
      description: `Deletes one \`${collection.typeName}\` and returns it. Fails with \`NOT_FOUND\` if there is none.`,
      type: document,
      args: [...key.args, IF_VERSION],
      ...writing((own, args: Arguments & Versioned) => own.delete(key.keyOf(args), { ifVersion: args.ifVersion })),
    },
    {
      ...many('create'),
      description: `Adds several \`${collection.name}\`, and returns them in the order given.`,
      type: outputList(document),
      args: [{ name: 'input', type: whole && inputList(whole), required: true, description: 'The whole documents.' }],
      resolve: async (_root, args: { input: unknown[] }, context) =>
        context.admit(await writes(context).addMany(args.input)),
    },
    {
      ...many('update'),
      description: `Changes the \`${collection.name}\` that match, and returns how many.`,
      type: patch && 'Int',
      args: [...matches, ...changes],
      resolve(_root, args: Parameters<Writes['updateWhere']>[0], context, info) {
        refuseUnsetVariables(info, 'where');
        return writes(context).updateWhere(args);
      },
    },
    {
      ...many('delete'),
      description: `Deletes the \`${collection.name}\` that match, and returns how many.`,
      type: 'Int',
      args: matches,
      resolve(_root, args: Parameters<Writes['deleteWhere']>[0], context, info) {
        refuseUnsetVariables(info, 'where');
        return writes(context).deleteWhere(args);
      },
    },
  ];
  catalog.addMutations(fields.filter(({ option }) => collection.mutations.has(option)));
}
