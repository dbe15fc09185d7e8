import { CanopyError } from '../errors/canopy-error.js';
import { limitExceeded } from '../errors/limits.js';
import { didYouMean, show } from '../errors/phrases.js';

/**
 * A refused value, on its way out of the readers. Each object and list that it passes adds its own step to the path,
 * so a value that is accepted never pays for a place string. `placed` turns it into the error that callers see.
 */
export class Rejection {
  readonly problem: string;
  readonly tooDeep: boolean;
  /** What the user's own code threw, if that is the reason. */
  readonly cause: unknown;
  /** As in `.stops[2].name`. */
  path = '';

  constructor(problem: string, tooDeep = false, cause?: unknown) {
    this.problem = problem;
    this.tooDeep = tooDeep;
    this.cause = cause;
  }
}

export function isNot(input: unknown, expected: string, advice = ''): Rejection {
  // To `show` these are objects, which would give "an object is not an object".
  const builtIn = [Map, Set, Promise, RegExp, Uint8Array].find((type) => input instanceof type);
  return new Rejection(`${builtIn ? `a ${builtIn.name}` : show(input)} is not ${expected}.${advice}`);
}

export function notAField(name: string, fields: Iterable<string>): Rejection {
  return within(name, new Rejection(`${show(name)} is not a field.${didYouMean(name, fields)}`));
}

export function nullNotAllowed(): Rejection {
  return new Rejection('a value is required, and null is not allowed.');
}

export function tooDeep(maxDepth: number): Rejection {
  return new Rejection(`the value nests more than ${maxDepth} levels deep.`, true);
}

const PLAIN_STEP = /^\w{1,100}$/;

/** Notes that `error` arose under a property or at a position. Errors other than rejections pass unchanged. */
export function within<Thrown>(step: string | number, error: Thrown): Thrown {
  if (error instanceof Rejection) {
    error.path = (typeof step === 'string' && PLAIN_STEP.test(step) ? `.${step}` : `[${show(step)}]`) + error.path;
  }
  return error;
}

/** `place` names the value at which reading began, and may be empty. `field` is for a value that has no path. */
export function placed(error: unknown, place: string, field = ''): unknown {
  if (!(error instanceof Rejection)) return error;
  const path = error.path.replace(/^\./, '');
  const where = place === '' ? path : place + error.path;
  const message = where === '' ? error.problem : `${where}: ${error.problem}`;
  if (error.tooDeep) return limitExceeded('depth', message);
  const details = path || field ? { field: path || field } : {};
  return new CanopyError('BAD_USER_INPUT', message, details, error.cause === undefined ? {} : { cause: error.cause });
}
