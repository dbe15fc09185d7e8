/**
 * Every generated name comes from a name that the user chose, so two of them can meet: types `Post` and `PostEdge`,
 * or the fields `location.lat` and `location_lat`. Invariant: a name is claimed here before it is used, so a clash is
 * always an error that names both sources, and never one definition silently replacing another.
 */
import { badInput } from '../../errors/canopy-error.js';
import { show } from '../../errors/phrases.js';
import type { CollectionModel, Path } from '../../schema/model.js';

/** Where a name comes from. */
export interface Origin {
  /** A noun phrase, as in `the edge type of collection "posts"`. */
  readonly what: string;
  /** The thing to rename in order to change the name. Canopyql's own names have none. */
  readonly rename?: string;
}

export const BUILT_IN: Origin = { what: 'a built-in name' };

export const OWN_FIELD: Origin = { what: 'a field that extend adds', rename: 'the field in extend' };

/** The GraphQL type of each kind of value, other than an enum, whose type is generated. */
export const SCALAR_NAMES = {
  string: 'String',
  int: 'Int',
  bigInt: 'BigInt',
  float: 'Float',
  boolean: 'Boolean',
  date: 'Date',
  dateTime: 'DateTime',
  bytes: 'Bytes',
  json: 'JSON',
} as const;

const VALID_NAME = /^(?!__)[A-Za-z_][A-Za-z0-9_]*$/;
const NOT_ENUM_VALUES = new Set(['true', 'false', 'null']);

/** Names that must differ from each other: the schema's types, one type's fields, or one field's arguments. */
export class Namespace {
  readonly #origins = new Map<string, Origin>();
  readonly #describe: (name: string) => string;

  /** `describe` says what a name is here, as in `field "Query.news"`. */
  constructor(describe: (name: string) => string) {
    this.#describe = describe;
  }

  claim(name: string, origin: Origin): void {
    if (!VALID_NAME.test(name)) {
      throw this.#refusal(
        name,
        origin,
        'a name has only ASCII letters, digits and "_", and starts with no digit or "__"',
      );
    }
    const earlier = this.#origins.get(name);
    if (earlier) {
      const choices = new Set([earlier.rename, origin.rename].filter((choice) => choice !== undefined));
      throw badInput(
        `The GraphQL ${this.#describe(name)} would be both ${earlier.what} and ${origin.what}. ` +
          `Rename ${[...choices].join(' or ')}.`,
        { rename: [...choices] },
      );
    }
    this.#origins.set(name, origin);
  }

  originOf(name: string): Origin | undefined {
    return this.#origins.get(name);
  }

  claimEnumValue(name: string, origin: Origin): void {
    if (NOT_ENUM_VALUES.has(name)) throw this.#refusal(name, origin, 'an enum value cannot be true, false or null');
    this.claim(name, origin);
  }

  #refusal(name: string, origin: Origin, rule: string): Error {
    return badInput(
      `GraphQL cannot carry the ${this.#describe(name)}, for ${origin.what}: ${rule}. Rename ${origin.rename}.`,
      { rename: [origin.rename] },
    );
  }
}

/** A collection or one of its fields, as the stem of the types that are generated for it. */
export class Stem {
  /** What the names of its types start with: `Airport`, or `AirportLocation`. */
  readonly typeName: string;
  /** As in messages: `Airport`, or `Airport.location`. */
  readonly place: string;
  readonly origin: Required<Origin>;

  private constructor(typeName: string, place: string, origin: Required<Origin>) {
    this.typeName = typeName;
    this.place = place;
    this.origin = origin;
  }

  static of({ name, typeName }: CollectionModel): Stem {
    return new Stem(typeName, typeName, { what: `collection ${show(name)}`, rename: `the type ${show(typeName)}` });
  }

  child(field: string): Stem {
    const place = `${this.place}.${field}`;
    return new Stem(this.typeName + upperFirst(field), place, memberOrigin('field', place));
  }

  at(path: Path): Stem {
    return path.steps.reduce<Stem>((stem, step) => stem.child(step), this);
  }

  /** The origin of something generated for it: `role('edge type')`. */
  role(role: string): Origin {
    return { what: `the ${role} of ${this.origin.what}`, rename: this.origin.rename };
  }
}

export function memberOrigin(kind: string, place: string): Required<Origin> {
  const what = `the ${kind} "${place}"`;
  return { what, rename: what };
}

/** The origin of a name that comes from a collection's plural, not from its type. */
export function pluralOrigin(collection: CollectionModel, role: string): Origin {
  return {
    what: `the ${role} of collection ${show(collection.name)}`,
    rename: `the collection ${show(collection.name)}`,
  };
}

/** `location.lat` is `location_lat`. */
export function flatName(path: Path): string {
  return path.steps.join('_');
}

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** `Flight` is `flight`, `URL` is `url` and `HTTPLog` is `httpLog`. */
export function lowerFirst(name: string): string {
  return name.replace(/^[A-Z](?:[A-Z]*(?![a-z]))?/, (capitals) => capitals.toLowerCase());
}
