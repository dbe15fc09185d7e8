import { expect, test } from 'vitest';
import type { PageArguments } from '../../src/query/page.js';
import type { SelectionArguments } from '../../src/query/selection.js';
import { type Ask, openFlights } from './flights.js';

function read(ask: Ask, args: SelectionArguments, paging: Record<string, unknown> = {}): Promise<unknown> {
  return ask(args, (selection) => selection.page(paging as PageArguments).documents());
}

function refusal(text: string, code = 'BAD_USER_INPUT'): object {
  return { code, message: expect.stringContaining(text) };
}

test.each<[unknown, string]>([
  ['delay', 'where: expected an object'],
  [[], 'where: expected an object'],
  [{ dealy: { eq: 1 } }, 'where: "dealy" is not a field. Did you mean "delay"?'],
  [{ constructor: { eq: 1 } }, 'where: "constructor" is not a field.'],
  [{ 'plane.model': { eq: 'x' } }, 'where: "plane.model" is not a field.'],
  [{ plane: { modle: { eq: 'x' } } }, 'where.plane: "modle" is not a field. Did you mean "model"?'],
  [{ delay: 5 }, 'where.delay: expected an object, as in { eq: … }, but got 5.'],
  [{ delay: null }, 'where.delay: null is not allowed here.'],
  [{ delay: { gt: null } }, 'where.delay.gt: null is not allowed here.'],
  [{ delay: { in: [1, null] } }, 'where.delay.in[1]: null is not allowed here.'],
  [{ delay: { in: [1, undefined] } }, 'where.delay.in[1]: '],
  [{ delay: { notIn: 1 } }, 'where.delay.notIn: expected a list, but got 1.'],
  [{ delay: { eq: '1' } }, 'where.delay.eq: "1" is not a whole number'],
  [{ delay: { lt: Number.NaN } }, 'where.delay.lt: NaN is not a whole number'],
  [{ delay: { startsWith: '1' } }, 'where.delay.startsWith: this field has the operators eq, ne,'],
  [{ origin: { contains: 1 } }, 'where.origin.contains: 1 is not a string'],
  [{ origin: { startsWith: '\ud83d' } }, 'half of a surrogate pair'],
  [{ gate: { isNull: 'yes' } }, 'where.gate.isNull: expected true or false'],
  [{ tags: { eq: 'x' } }, 'where.tags.eq: this field has only some and isNull.'],
  [{ tags: { some: { eq: 1 } } }, 'where.tags.some.eq: 1 is not a string'],
  [{ or: {} }, 'where.or: expected a list'],
  [{ and: [{}, null] }, 'where.and[1]: null is not allowed here.'],
  [{ not: null }, 'where.not: null is not allowed here.'],
])('the filter %j is refused', async (where, message) => {
  await expect(read(await openFlights('memory', 0), { where })).rejects.toMatchObject(refusal(message));
});

test('a filter that is too deep, or holds itself, is refused', async () => {
  const where: Record<string, unknown> = {};
  where.not = where;
  const refused = refusal('nested more than 32 deep', 'LIMIT_EXCEEDED');
  await expect(read(await openFlights('memory', 0), { where })).rejects.toMatchObject(refused);
});

test('filters that would multiply out of hand are still answered', async () => {
  const ask = await openFlights('memory', 50);
  const and = Array.from({ length: 60 }, (_, i) => ({ or: [{ delay: { ne: i } }, { seats: { ne: i } }] }));
  expect(await ask({ where: { and } }, (selection) => selection.count())).toBe(49);
  const numbers = Array.from({ length: 5_000 }, (_, i) => i + 10);
  const where = { origin: { in: [...numbers.map(String), 'SFO'] }, delay: { in: numbers } };
  expect(await ask({ where }, (selection) => selection.count())).toBe(10);
  const or = numbers.slice(0, 4_999).map((n) => ({ delay: { eq: n }, distance: { gte: 0 } }));
  expect(await ask({ where: { origin: where.origin, or } }, (selection) => selection.count())).toBe(10);
});

test('null and unset arguments are the same as none', async () => {
  const ask = await openFlights('memory', 3);
  const paging = { first: null, last: null, after: null, before: null, offset: null };
  expect(await read(ask, { where: null, orderBy: null, min: null, max: null }, paging)).toHaveLength(3);
  expect(await read(ask, { where: { delay: { gt: undefined }, or: undefined } })).toHaveLength(3);
});

test.each<[SelectionArguments, string]>([
  [{ orderBy: [{ origin: 'ASC', plane: { model: 'DESC' } }] }, 'Write [{ origin: ASC }, { plane: { model: DESC } }].'],
  [{ orderBy: ['delay'] }, 'orderBy[0]: expected an object, as in [{ name: ASC }]'],
  [{ orderBy: [{ delay: 'down' }] }, 'orderBy[0].delay: expected ASC or DESC, but got "down".'],
  [{ orderBy: [{ dealy: 'ASC' }] }, 'orderBy[0]: "dealy" is not a field of Flight. Did you mean "delay"?'],
  [{ orderBy: [{ tags: 'ASC' }] }, 'orderBy[0]: tags is of type list, which has no order.'],
  [{ orderBy: [{ plane: 'ASC' }] }, 'orderBy[0].plane: expected an object'],
  [{ min: 'delay', max: 'delay' }, 'flights: give min or max, not both.'],
  [{ max: 'plane' }, 'max: plane is of type object, which has no order.'],
  [{ min: 7 }, 'min: 7 is not a field of Flight.'],
])('the order %j is refused', async (args, message) => {
  await expect(read(await openFlights('memory', 0), args)).rejects.toMatchObject(refusal(message));
});

test.each<[Record<string, unknown>, string, string?]>([
  [{ first: -1 }, 'first: -1 is not a whole number of 0 or more.'],
  [{ last: 1.5 }, 'last: 1.5 is not a whole number'],
  [{ offset: '2' }, 'offset: "2" is not a whole number'],
  [{ first: 1_001 }, 'first: a page holds at most 1,000 documents, not 1,001.', 'LIMIT_EXCEEDED'],
  [{ last: 1_001 }, 'last: a page holds at most 1,000', 'LIMIT_EXCEEDED'],
  [{ after: '' }, 'after: "" is not a cursor.'],
  [{ after: 7 }, 'after: 7 is not a cursor.'],
  [{ before: 'é!' }, 'before: "é!" is not a cursor.'],
  [{ before: btoa('{}') }, 'is not a cursor.'],
])('the page %j is refused', async (paging, message, code) => {
  await expect(read(await openFlights('memory', 0), {}, paging)).rejects.toMatchObject(refusal(message, code));
});

test('a cursor is refused in another order, or if it was altered', async () => {
  const ask = await openFlights('memory', 3);
  const byDelay = { orderBy: [{ delay: 'ASC' }] };
  const [after = ''] = await ask(byDelay, (selection) => selection.page({ first: 1 }).cursors());
  expect(await read(ask, { where: { delay: { gte: 0 } } }, { after })).toHaveLength(2);

  for (const orderBy of [[], [{ delay: 'DESC' }], [{ seats: 'ASC' }]]) {
    await expect(read(ask, { orderBy }, { after })).rejects.toMatchObject(
      refusal('after: the cursor comes from another'),
    );
  }
  const [mark] = JSON.parse(atob(after));
  const altered = [
    [mark, 0],
    [mark, 'x', 0],
    [mark, {}, 0],
    [mark, 0, 0, 0],
  ].map((each) => btoa(JSON.stringify(each)));
  for (const cursor of [after.slice(0, -2), ...altered]) {
    await expect(read(ask, byDelay, { after: cursor })).rejects.toMatchObject(refusal('is not a cursor.'));
  }
});
