// The workloads: seeded variables, and checks against answers computed directly from the data.
// A check gets the contender's `answer(data)` and throws if it is wrong.
import { ok, deepStrictEqual as same } from 'node:assert';

export const PAGE = 20;
export const BODIES = 4096;
export const FIELDS = 'id date delay distance origin';

function seeded(name) {
  let state = [...name].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 2147483647, 7);
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

// Servers spell ids and timestamps differently; that is not an error.
const scalars = ({ id, date, delay, distance, origin }) => ({
  id: Number(id),
  date: new Date(date).toISOString(),
  delay,
  distance,
  origin,
});

export function makeWorkloads(flights, airportRows) {
  const rows = flights.length;
  const airports = new Map(airportRows.map(({ iata, name, city }) => [iata, { name, city }]));
  const delays = Int32Array.from(flights, (f) => f.delay).sort();
  const dates = flights.map((f) => f.date).sort();
  const delaysFrom = new Map(airportRows.map(({ iata }) => [iata, []]));
  for (const { origin, delay } of flights) delaysFrom.get(origin).push(delay);
  const busy = [...delaysFrom]
    .sort((a, b) => b[1].length - a[1].length)
    .slice(0, 20)
    .map(([iata]) => iata);

  const int = (random, low, high) => low + Math.floor(random() * (high - low + 1));
  const pick = (random, list) => list[int(random, 0, list.length - 1)];
  const each = (make) => (random) => Array.from({ length: BODIES }, () => make(random));
  const range = (sorted) =>
    each((random) => {
      const width = Math.floor(rows * (0.1 + 0.5 * random()));
      const start = int(random, 0, rows - width - 1);
      return { from: sorted[start], to: sorted[start + width] };
    });
  const within =
    (field, { from, to }) =>
    (f) =>
      f[field] >= from && f[field] <= to;

  const checkRow = (row) => same(scalars(row), scalars(flights[row.id - 1]));
  // Ties may come in any order: rows must be real, distinct, in the filter, and have the right sort keys.
  function checkList(list, field, keys, filter = () => true) {
    list.forEach(checkRow);
    const real = list.map((row) => flights[row.id - 1]);
    ok(real.every(filter), 'a row is outside the filter');
    same(new Set(real).size, real.length);
    same(
      real.map((f) => f[field]),
      keys,
    );
  }

  const page = {
    variables: each((random) => ({ origin: pick(random, flights).origin, delay: int(random, 0, 60) })),
    check(list, { origin, delay }) {
      const keys = delaysFrom
        .get(origin)
        .filter((d) => d >= delay)
        .sort((a, b) => a - b)
        .slice(0, PAGE);
      checkList(list, 'delay', keys, (f) => f.origin === origin);
    },
    checkConstant: (list) => {
      same(list.length, PAGE);
      list.forEach(checkRow);
    },
  };

  // Reads come first: the writes change the data. `get(id)` reads a flight back from the server.
  const workloads = {
    get: {
      // answer: a flight
      variables: each((random) => ({ id: int(random, 1, rows) })),
      check: (row, { id }) => same(scalars(row), scalars(flights[id - 1])),
      checkConstant: checkRow,
    },
    page, // answer: flights
    count: {
      // answer: a number
      variables: range(delays),
      check: (count, v) => same(count, flights.filter(within('delay', v)).length),
    },
    minmax: {
      // answer: [min, max]
      variables: each((random) => ({ origin: pick(random, flights).origin })),
      check(answer, { origin }) {
        const all = Int32Array.from(delaysFrom.get(origin)).sort();
        same(answer, [all[0], all.at(-1)]);
      },
    },
    pageTotal: {
      // answer: { nodes, totalCount }
      variables: range(dates),
      check({ nodes, totalCount }, v) {
        const keys = dates.filter((date) => date >= v.from && date <= v.to);
        same(totalCount, keys.length);
        checkList(nodes, 'date', keys.slice(0, PAGE));
      },
    },
    nested: {
      // answer: flights, each with originAirport and destinationAirport { name, city }
      variables: page.variables,
      check(list, v) {
        page.check(list, v);
        for (const row of list) {
          same(row.originAirport, airports.get(flights[row.id - 1].origin));
          same(row.destinationAirport, airports.get(flights[row.id - 1].destination));
        }
      },
    },
    offset: {
      // answer: flights. Offsets are whole pages, so that page-numbered APIs can take part.
      variables: each((random) => ({ offset: PAGE * Math.floor((rows * (0.1 + 0.8 * random())) / PAGE) })),
      check: (list, { offset }) => checkList(list, 'date', dates.slice(offset, offset + PAGE)),
    },
    average: {
      // answer: a number
      variables: each((random) => ({ origin: pick(random, busy) })),
      check(average, { origin }) {
        const all = delaysFrom.get(origin);
        const expected = all.reduce((a, b) => a + b) / all.length;
        ok(Math.abs(average - expected) < 1e-6, `average ${average}, expected ${expected}`);
      },
    },
    insert: {
      // answer: the new flight; the server chooses its id
      variables: each((random) => {
        const { id, ...flight } = pick(random, flights);
        return { flight };
      }),
      async check(row, { flight }, get) {
        ok(Number(row.id) > rows, 'the id is not new');
        const expected = scalars({ ...flight, id: row.id });
        same(scalars(row), expected);
        same(scalars(await get(expected.id)), expected);
      },
    },
    update: {
      // answer: the changed flight
      // Each id comes twice in a cycle with two different delays, so that no update is a no-op.
      variables(random) {
        const chosen = Array.from({ length: BODIES / 2 }, () => pick(random, flights));
        return [1, -1].flatMap((sign) => chosen.map((f) => ({ id: f.id, delay: f.delay + sign * int(random, 1, 60) })));
      },
      async check(row, { id, delay }, get) {
        const expected = scalars({ ...flights[id - 1], delay });
        same(scalars(row), expected);
        same(scalars(await get(id)), expected);
      },
    },
  };
  workloads.hot = {
    request: 'update',
    variables: () => Array.from({ length: BODIES }, (_, delay) => ({ id: 1, delay })),
    check: workloads.update.check,
  };
  return Object.fromEntries(
    Object.entries(workloads).map(([name, w]) => [name, { ...w, variables: w.variables(seeded(name)) }]),
  );
}
