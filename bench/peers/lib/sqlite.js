// The SQLite database that drizzle and handwritten both use. Dates are Unix seconds.
import { join } from 'node:path';
import { readAll, readBatches } from '../data.js';

export const toSeconds = (iso) => Date.parse(iso) / 1000;

export async function open(dir) {
  const { default: Database } = await import('better-sqlite3');
  const db = new Database(join(dir, 'flights.db'));
  for (const pragma of ['journal_mode = WAL', 'synchronous = FULL', 'foreign_keys = ON', 'cache_size = -262144'])
    db.pragma(pragma);
  return db;
}

export async function load({ dir }) {
  const db = await open(dir);
  db.exec(`
    create table airports (iata text primary key, name text, city text, state text, country text,
      latitude real, longitude real) without rowid;
    create table flights (id integer primary key, date integer not null, delay integer not null, distance integer not null,
      origin text not null references airports, destination text not null references airports);
    begin`);
  const airport = db.prepare(
    'insert into airports values (@iata, @name, @city, @state, @country, @latitude, @longitude)',
  );
  for (const row of await readAll('airports')) airport.run(row);
  const flight = db.prepare('insert into flights values (?, ?, ?, ?, ?, ?)');
  for await (const batch of readBatches('flights')) {
    for (const f of batch) flight.run(f.id, toSeconds(f.date), f.delay, f.distance, f.origin, f.destination);
  }
  db.exec(`
    create index flights_delay on flights (delay);
    create index flights_date on flights (date);
    create index flights_origin_delay on flights (origin, delay);
    create index flights_origin_date on flights (origin, date);
    commit; vacuum; analyze`);
  db.close();
}
