import { ServerError } from '@apollo/client';
import { expect, test } from 'vitest';
import { codeOf, conflictsOf } from '../../src/client/index.js';

const conflicts = [{ kind: 'STALE_VERSION', key: 7 }];
const errors = [{ message: 'Flight 7 changed', extensions: { code: 'CONFLICT', conflicts } }];
const serverError = (bodyText: string) => new ServerError('', { response: new Response(), bodyText });
const circular: Record<string, unknown> = {};
circular.error = circular;

test.each([
  ['one error', errors[0]],
  ['a list', [{ message: 'No code' }, ...errors]],
  ['a response', { data: null, errors, extensions: { snapshot: 3 } }],
  ['an error of Apollo 3', { graphQLErrors: errors, networkError: null }],
  ['an HTTP error of Apollo 3', { graphQLErrors: [], networkError: { result: { errors } } }],
  ['an HTTP error of Apollo 4', serverError(JSON.stringify({ errors }))],
  ['a result that holds the errors twice', { errors, error: { graphQLErrors: errors } }],
])('reads %s', (_name, error) => {
  expect([codeOf(error), conflictsOf(error)]).toEqual(['CONFLICT', conflicts]);
});

test.each([
  ['undefined', undefined],
  ['null', null],
  ['a string', 'CONFLICT'],
  ['a network failure', Object.assign(new TypeError('fetch failed'), { code: 'ECONNRESET' })],
  ["a proxy's page", serverError('<h1>Bad gateway</h1>')],
  ['a circular value', circular],
])('finds nothing in %s', (_name, error) => {
  expect([codeOf(error), conflictsOf(error)]).toEqual([undefined, []]);
});
