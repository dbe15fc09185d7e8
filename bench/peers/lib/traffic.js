// One workload's requests to one server. Each turn goes on in the cycle of bodies from where the last one stopped.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { median } from '../../figures.js';
import { CONNECTIONS, scratchDir, WRITES_A_SECOND } from '../config.js';
import { settle } from './usage.js';

const CHECKS = 5;
const SLOW_MS = 25;
const SCRIPT = fileURLToPath(new URL('cycle.lua', import.meta.url));

const bodyOf = ({ query }, variables) => JSON.stringify({ query: query.replace(/\s+/g, ' '), variables });

export class Traffic {
  #position = 0;
  #slow = false;

  constructor(contender, name, workload) {
    Object.assign(this, { contender, workload, spec: contender.module.workloads[workload.request ?? name] });
    this.bodies = workload.variables.map((variables) => bodyOf(this.spec, variables));
    this.file = join(scratchDir(contender.name), `${name}.bodies`);
    writeFileSync(this.file, `${this.bodies.join('\n')}\n`);
  }

  async #post(body) {
    const options = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      signal: AbortSignal.timeout(120_000),
    };
    const [response] = await once(request(this.contender.url, options).end(body), 'response');
    const { data, errors } = await json(response);
    if (errors || response.statusCode !== 200)
      throw new Error(`HTTP ${response.statusCode}: ${JSON.stringify(errors)}`);
    return data;
  }

  #next() {
    return this.#post(this.bodies[this.#position++ % this.bodies.length]);
  }

  /** Throws if an answer differs from the one computed from the data. */
  async check() {
    const { constant, workloads } = this.contender.module;
    const check = constant ? this.workload.checkConstant : this.workload.check;
    const get = async (id) => workloads.get.answer(await this.#post(bodyOf(workloads.get, { id })));
    const times = [];
    for (const variables of this.workload.variables.slice(0, CHECKS)) {
      const began = performance.now();
      const data = await this.#next();
      times.push(performance.now() - began);
      await check(this.spec.answer(data), variables, get);
    }
    this.#slow = Math.min(...times) > SLOW_MS;
  }

  /** A slow request spends its time in the database, which the checks have warmed. */
  async warm(seconds) {
    if (!this.#slow) await this.run(seconds);
  }

  async run(seconds) {
    const result = await (this.#slow ? this.#drain(seconds) : this.#wrk(seconds));
    await settle(this.contender.pid);
    return result;
  }

  async #wrk(duration) {
    const flags = ['-t1', `-c${CONNECTIONS}`, `-d${duration}s`, '--timeout=60s', '-s', SCRIPT];
    const { stdout } = await promisify(execFile)('wrk', [
      ...flags,
      this.contender.url,
      '--',
      this.file,
      this.#position,
    ]);
    const { requests, seconds, p50, p99, bad } = JSON.parse(stdout.match(/^RESULT (.*)$/m)[1]);
    if (bad) throw new Error(`${bad} requests failed under load.`);
    this.#position += requests + CONNECTIONS + 1;
    this.#slow = requests < CONNECTIONS;
    if (!this.#slow) return { rate: requests / seconds, p50, p99 };
    await settle(this.contender.pid);
    return this.#drain(duration);
  }

  /** wrk drops the requests in flight when its time is up, which for a slow server is most of them. This waits. */
  async #drain(seconds) {
    const [began, times] = [performance.now(), []];
    const client = async () => {
      while (performance.now() - began < seconds * 1000) {
        const sent = performance.now();
        await this.#next();
        times.push(performance.now() - sent);
      }
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, client));
    const rate = (1000 * times.length) / (performance.now() - began);
    return { rate, p50: median(times), p99: times.sort((a, b) => a - b)[Math.floor(0.99 * times.length)] };
  }

  /** Sends by the clock, whether or not earlier requests have ended, for as long as `reads` takes its turn. */
  async beside(reads, seconds) {
    const began = performance.now();
    const sent = [];
    let reading = true;
    const turn = reads.#wrk(seconds).finally(() => {
      reading = false;
    });
    const write = async () => {
      while (reading) {
        while (sent.length < ((performance.now() - began) * WRITES_A_SECOND) / 1000) {
          sent.push(
            this.#next().then(
              () => undefined,
              (error) => error,
            ),
          );
        }
        await sleep(1000 / WRITES_A_SECOND);
      }
    };
    const [result] = await Promise.all([turn, write()]);
    const failure = (await Promise.all(sent)).find(Boolean);
    if (failure) throw failure;
    const writeRate = (1000 * sent.length) / (performance.now() - began);
    await settle(this.contender.pid);
    return { ...result, writeRate };
  }
}
