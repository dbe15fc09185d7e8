// Servers take turns at a workload, so a busy spell falls on all alike.
import { machine } from '../../figures.js';
import { CONNECTIONS, DURATION, PRIME, ROUNDS, ROWS } from '../config.js';
import { refuse } from './install.js';
import { Traffic } from './traffic.js';

export const progress = (text) => console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${text}`);

/** The record of a run, with its conditions and no figures yet. */
export function newRun() {
  for (const [name, value] of Object.entries({ ROWS, ROUNDS, DURATION, PRIME })) {
    if (!Number.isInteger(value) || value < 1) refuse(`${name} must be a whole number of at least 1.`);
  }
  const conditions = { machine: machine(), rows: ROWS, connections: CONNECTIONS, rounds: ROUNDS, seconds: DURATION };
  return { ...conditions, contenders: {}, workloads: {}, failures: [] };
}

/** Resolves to each side's rounds. The first to go moves on each round, and a side that fails gets no figures. */
export async function inTurns(run, key, sides) {
  progress(key);
  const results = Object.fromEntries(sides.map(({ name }) => [name, []]));
  async function attempt({ name }, step) {
    try {
      if (results[name]) await step();
    } catch (error) {
      delete results[name];
      run.failures.push(`${name}, ${key}: ${error.message.replace(/\s+/g, ' ').slice(0, 300)}`);
    }
  }
  for (const side of sides) await attempt(side, side.prepare);
  for (let round = 0; round < ROUNDS; round++) {
    for (const place of sides.keys()) {
      const side = sides[(round + place) % sides.length];
      await attempt(side, async () => results[side.name].push(await side.turn()));
    }
  }
  return results;
}

export function sidesOf(key, workload, contenders) {
  const able = contenders.filter(({ module }) => module.workloads[workload.request ?? key]);
  return able.map((contender) => {
    const traffic = new Traffic(contender, key, workload);
    return {
      name: contender.name,
      prepare: () => traffic.check().then(() => traffic.warm(1)),
      turn: () => traffic.run(DURATION),
    };
  });
}
