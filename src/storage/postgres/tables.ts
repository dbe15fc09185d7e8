/** The tables of a store, which docs/storage-format.md describes, and their creation. */
import { badInput, CanopyError } from '../../errors/canopy-error.js';
import { checkPageFormat, PAGE_FORMAT } from '../paged/page.js';
import type { Connection } from './connection.js';

const INSPECT = `
  select to_regclass('$schema.canopyql_state') is not null as created,
         current_setting('server_encoding') as encoding`;

/**
 * The lock makes servers that start together take turns. It ends with the transaction, as PgBouncer needs. At a stricter
 * isolation, one that had waited would not see the tables that were made meanwhile.
 */
const CREATE = String.raw`
  set transaction isolation level read committed;
  select pg_advisory_xact_lock(hashtext('canopyql $schema'));
  do $create$ begin
    if exists (select from pg_tables where quote_ident(schemaname) = to_regnamespace('$schema')::text
                                       and tablename = 'canopyql_state') then return; end if;
    if to_regnamespace('$schema') is null then create schema $schema; end if;

    create table $schema.canopyql_state (
      format int primary key, revision int8 not null, stamp int8 not null,
      claim_owner uuid, claim_until timestamptz not null default '-infinity');
    insert into $schema.canopyql_state (format, revision, stamp) values (${PAGE_FORMAT}, 0, 0);

    create table $schema.roots (tree int8 primary key, stamp int8 not null, root bytea not null);
    create table $schema.pages (tree int8, id int8, body bytea not null, rows text, primary key (tree, id))
      with (toast_tuple_target = 8160);
    create table $schema.garbage (
      tree int8, id int8, stamp int8 not null, at timestamptz not null default now(), primary key (tree, id));
    create table $schema.pins (owner uuid primary key, stamp int8 not null, until timestamptz not null);
    create table $schema.writes (revision int8 primary key, token uuid not null, at timestamptz not null default now());
    create table $schema.collections (name text not null, tree int8 not null, fields jsonb not null);
    -- It has no key, and without this a publication of all tables would refuse every statement that deletes from it.
    alter table $schema.collections replica identity full;

    -- jsonb cannot hold NUL, so the view shows U+FFFD for it. The stored row keeps it.
    create function $schema.parsed(line text) returns jsonb language sql immutable as $parsed$
      select regexp_replace(line, E'((?<!\\\\)(?:\\\\\\\\)*)\\\\u0000', E'\\1\\\\ufffd', 'g')::jsonb $parsed$;

    create function $schema.named(field jsonb, value jsonb) returns jsonb language plpgsql stable as $named$ begin
      if jsonb_typeof(value) is null or jsonb_typeof(value) = 'null' then return 'null'; end if;
      case field->>'kind'
        when 'object' then return (
          select jsonb_object_agg(member->>'name', $schema.named(member, value->(place::int - 1)))
          from jsonb_array_elements(field->'fields') with ordinality as members (member, place));
        when 'list' then return (
          select coalesce(jsonb_agg($schema.named(field->'element', item) order by place), '[]')
          from jsonb_array_elements(value) with ordinality as items (item, place));
        -- Before PostgreSQL 15, a number in the text of an interval has 32 bits.
        when 'dateTime' then return to_jsonb(to_char(
          timestamp 'epoch' + value::int8 / 86400000 * interval '1 day' + value::int8 % 86400000 * interval '1 ms',
          'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"'));
        when 'json' then return $schema.parsed(value #>> '{}');
        else return value;
      end case;
    end $named$;

    create view $schema.documents as
      select collections.name as collection,
             coalesce(stored->0->>0, stored->>0)::int8 as version,
             $schema.named(jsonb_build_object('kind', 'object', 'fields', fields), stored - 0) as document
      from $schema.collections join $schema.pages using (tree),
           unnest(string_to_array(rows, chr(10))) as line, $schema.parsed(line) as stored
      where not exists (select from $schema.garbage where (garbage.tree, garbage.id) = (pages.tree, pages.id));
  end $create$`;

/** Writes nothing to a store that exists. */
export async function createTables(connection: Connection): Promise<void> {
  const [found] = await connection.query<{ created: boolean; encoding: string }>(INSPECT);
  if (found?.encoding !== 'UTF8' && found?.encoding !== 'SQL_ASCII') {
    throw badInput(
      `${connection.place}: its encoding is ${found?.encoding}. Create the database with ENCODING 'UTF8'.`,
    );
  }
  if (!found.created) await connection.query(CREATE);
  const [state] = await connection.query<{ format: number }>('select format from $schema.canopyql_state');
  checkPageFormat(connection.place, (state ?? emptyState(connection)).format);
}

/** As after a restore of the tables without their rows. */
export function emptyState({ place, schema }: Connection): never {
  const message = `${place}: ${schema}.canopyql_state is empty. Restore the schema with its data, or drop it to start afresh.`;
  throw new CanopyError('UNAVAILABLE', message);
}
