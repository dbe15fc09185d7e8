// The most that a Node server can do here: bare node:http, which reads the request and answers with a constant.
import { readBatches } from '../data.js';
import { listen } from '../lib/http.js';
import { PAGE } from '../workloads.js';
import { workloads as real } from './canopyql.js';

export const constant = true;
export const workloads = { get: real.get, page: real.page };

export async function serve({ port }) {
  const { value } = await readBatches('flights', PAGE).next();
  const nodes = value.map(({ destination, ...flight }) => flight);
  const [get, page] = [{ flight: nodes[0] }, { flights: { nodes } }].map((data) => JSON.stringify({ data }));
  await listen((request, response) => {
    let body = '';
    request.setEncoding('utf8');
    request.on('data', (chunk) => {
      body += chunk;
    });
    request.on('end', () => {
      const text = body.includes('flights(') ? page : get;
      response.writeHead(200, { 'content-type': 'application/json', 'content-length': text.length }).end(text);
    });
  }, port);
}
