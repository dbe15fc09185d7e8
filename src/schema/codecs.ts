/**
 * Calls into a custom field's codec. Such a field has the kind of its base, so the store, indexes and GraphQL types
 * never learn of it: only a value that enters or leaves in native form passes through here.
 */
import { CanopyError } from '../errors/canopy-error.js';
import { show } from '../errors/phrases.js';
import type { CodecModel, FieldModel } from './model.js';
import { Rejection } from './rejection.js';

type Direction = 'encode' | 'decode';

/** For a value that a caller gave. Throws a `Rejection`. */
export function convertGiven(codec: CodecModel, direction: Direction, value: unknown): unknown {
  const refusal = (reason: string, cause?: unknown): Rejection =>
    new Rejection(`the field's ${direction} refused ${show(value)}: ${reason.replace(/[.!?]?$/, '.')}`, false, cause);
  let result: unknown;
  try {
    result = codec[direction](value);
  } catch (error) {
    throw refusal(error instanceof Error ? error.message : show(error), error);
  }
  if (result instanceof Promise) {
    // Nobody awaits it, and an unhandled rejection would end the process.
    result.catch(() => {});
    throw refusal('it must answer at once. Do not make it async');
  }
  if (result === null || result === undefined) throw refusal(`it returned ${result}`);
  return result;
}

/** For a value from the store. It may be a hidden one, so what the codec said of it is only in the error's `cause`. */
export function convertStored(codec: CodecModel, direction: Direction, value: unknown): unknown {
  try {
    return convertGiven(codec, direction, value);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const message = `${codec.place}: ${direction} refused a stored value. Make it accept the value, or change the value.`;
    throw new CanopyError('SCHEMA_MISMATCH', message, { field: codec.path }, { cause: error.cause ?? error.problem });
  }
}

/** A native value as it would be if the field had no codec. The fields or elements inside it keep theirs. */
export function withoutCodec({ codec }: FieldModel, native: unknown, convert = convertStored): unknown {
  if (codec === undefined || native === null || native === undefined) return native;
  return withoutCodec(codec.base, convert(codec, 'encode', native), convert);
}
