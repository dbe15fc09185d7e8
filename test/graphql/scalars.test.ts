import { describe, expect, test } from 'vitest';
import { collection, defineSchema, f } from '../../src/index.js';
import { engines } from '../support/engines.js';
import { serveApi } from '../support/graphql.js';

const samples = collection('Sample', {
  fields: {
    big: f.bigInt().optional(),
    ratio: f.float().optional(),
    day: f.date().optional(),
    at: f.dateTime().optional(),
    size: f.enum(['SMALL', 'LARGE']).optional(),
    blob: f.bytes().optional(),
    extra: f.json().optional(),
    grid: f.list(f.list(f.int().optional())).optional(),
    stops: f.list(f.object({ at: f.dateTime(), gate: f.string().optional() })).optional(),
  },
});
const parts = collection('Part', {
  key: ['at', 'big', 'blob'],
  fields: { at: f.dateTime(), big: f.bigInt(), blob: f.bytes() },
});
const uses = collection('Use', {
  fields: { at: f.dateTime(), big: f.bigInt(), blob: f.bytes() },
  indexes: { part: ['at', 'big', 'blob'] },
  relations: { part: { to: 'parts', by: ['at', 'big', 'blob'], inverse: 'uses' } },
});
const schema = defineSchema({ collections: { samples, parts, uses } });

const FIELDS = 'big ratio day at size blob extra grid stops { at gate }';
const CREATE = `mutation ($input: SampleInput!) { createSample(input: $input) { ${FIELDS} } }`;
const SCALARS = {
  big: '9223372036854775807',
  ratio: 0.25,
  day: '2024-02-29',
  at: '2001-01-31T09:30:00.000Z',
  size: 'LARGE',
  blob: 'AP8Q',
};
const SAMPLE = {
  ...SCALARS,
  extra: { list: [1, null, 'two'] },
  grid: [[1, null], []],
  stops: [{ at: '1969-12-31T23:59:59.999Z', gate: null }],
};

describe.each(engines)('%s', (engine) => {
  test('every type comes back as it was sent, from a variable or a literal', async () => {
    const api = await serveApi(engine, schema);
    await api.data(CREATE, { input: SAMPLE });
    await api.data(`mutation { createSample(input: {
      big: 9223372036854775807, ratio: 0.25, day: "2024-02-29", at: "2001-01-31T10:30:00+01:00", size: LARGE,
      blob: "AP8Q", extra: { list: [1, null, "two"] }, grid: [[1, null], []], stops: [{ at: "1969-12-31T23:59:59.999Z" }]
    }) { id } }`);
    expect(await api.data(`{ samples { nodes { ${FIELDS} } max { big ratio day at size blob } } }`)).toEqual({
      samples: { nodes: [SAMPLE, SAMPLE], max: SCALARS },
    });
  });

  test('every type has a filter', async () => {
    const api = await serveApi(engine, schema);
    await api.data(CREATE, { input: SAMPLE });
    await api.data(CREATE, { input: {} });
    const filters = [
      ...Object.entries(SCALARS).map(([name, eq]) => ({ [name]: { eq } })),
      ...Object.keys(SAMPLE).map((name) => ({ [name]: { isNull: false } })),
      { grid: { some: { some: { isNull: true } } } },
      { stops: { some: { at: { lt: '1970-01-01T00:00:00Z' }, not: { gate: { eq: 'A' } } } } },
    ];
    for (const where of filters) {
      const data = await api.data('query ($where: SampleWhere) { samples(where: $where) { nodes { id } } }', { where });
      expect(data.samples.nodes, JSON.stringify(where)).toEqual([{ id: 1 }]);
    }
  });

  test('a key of custom scalars serves look-ups and relations', async () => {
    const api = await serveApi(engine, schema);
    const key = 'at: "2001-01-31T09:30:00Z", big: "-5", blob: "AP8Q"';
    await api.data(`mutation { createPart(input: { ${key} }) { _id } createUse(input: { ${key} }) { id } }`);
    const _id = '["2001-01-31T09:30:00.000Z","-5","AP8Q"]';
    expect(await api.data(`{ part(${key}) { _id uses { nodes { part { _id } } } } }`)).toEqual({
      part: { _id, uses: { nodes: [{ part: { _id } }] } },
    });
  });
});

test.each([
  ['big', '9223372036854775808'],
  ['big', '1.5'],
  ['day', '2023-02-29'],
  ['at', '2001-01-31 09:30'],
  ['at', 0],
  ['size', 'HUGE'],
  ['blob', 'not base64'],
  ['ratio', 'NaN'],
])('%s refuses %j before the operation runs, as a variable or a literal', async (name, value) => {
  const api = await serveApi('memory', schema);
  const literal = `mutation { createSample(input: { ${name}: ${JSON.stringify(value)} }) { id } }`;
  for (const answer of [await api.send(CREATE, { input: { [name]: value } }), await api.send(literal)]) {
    expect(answer).not.toHaveProperty('data');
    expect(answer.errors).toMatchObject([
      { message: expect.stringContaining(String(value)), extensions: { code: 'BAD_USER_INPUT' } },
    ]);
  }
});

test.each(['blob: AAAA', 'big: 1e3', 'big: 1.0000000000000000001'])(
  'the literal in %s is of the wrong kind',
  async (member) => {
    const api = await serveApi('memory', schema);
    const { message } = await api.error('BAD_USER_INPUT', `mutation { createSample(input: { ${member} }) { id } }`);
    expect(message).toContain('is not a string');
  },
);
