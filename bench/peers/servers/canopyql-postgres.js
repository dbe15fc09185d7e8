// This checkout's build on the cluster of postgraphile-shared.js, which must be running on the base port.
import { BASE_PORT } from '../config.js';
import { urlOf } from '../lib/postgres.js';
import * as canopyql from './canopyql.js';

export { workloads } from './canopyql.js';

export const serve = ({ port }) => canopyql.serve({ port, data: urlOf(BASE_PORT + 1) });
