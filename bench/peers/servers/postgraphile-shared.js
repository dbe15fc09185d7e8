// PostGraphile, on a cluster that also holds canopyql's copy of the flights.
import { execFileSync } from 'node:child_process';
import * as postgres from '../lib/postgres.js';
import * as canopyql from './canopyql.js';
import * as postgraphile from './postgraphile.js';

export { node, notData, serve, workloads } from './postgraphile.js';

export async function load({ dir, port }) {
  await postgraphile.load({ dir, port });
  const cluster = await postgres.start(dir, port + 1);
  canopyql.load({ data: cluster.url });
  execFileSync(postgres.binary('psql'), ['-qX', '-c', 'vacuum (freeze, analyze)', cluster.url]);
  await cluster.stop();
}
