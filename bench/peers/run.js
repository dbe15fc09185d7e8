// canopyql beside other GraphQL servers. All run at once and take turns, so a busy spell falls on all alike.
import { saveResults } from '../figures.js';
import { BASE_PORT, DURATION, PRIME } from './config.js';
import { ensureData, readAll } from './data.js';
import { Contender } from './lib/contender.js';
import { prepareFor, refuse } from './lib/install.js';
import { PEERS, report, TARGETS } from './lib/report.js';
import { Traffic } from './lib/traffic.js';
import { inTurns, newRun, progress, sidesOf } from './lib/turns.js';
import { memoryBytes } from './lib/usage.js';
import { makeWorkloads } from './workloads.js';

function chosen(kind, known, asked) {
  const unknown = asked.find((name) => !known.includes(name));
  if (unknown !== undefined) refuse(`There is no ${kind} "${unknown}". Choose from ${known.join(', ')}.`);
  return known.filter((name) => asked.length === 0 || asked.includes(name));
}

const names = chosen('server', ['canopyql', ...PEERS, 'ceiling'], process.argv.slice(2));
const keys = chosen('workload', [...Object.keys(TARGETS), 'mixed'], process.env.WORKLOADS?.split(',') ?? []);
const run = newRun();
prepareFor(names);
await ensureData();

const workloads = makeWorkloads(await readAll('flights'), await readAll('airports'));

/** The writes have changed the data by now, so these pages are checked only for errors. */
async function mixed(contender) {
  const reads = new Traffic(contender, 'page', workloads.page);
  // The delays differ from those of the update workload, which would make some of these writes change nothing.
  const variables = workloads.update.variables.map(({ id, delay }) => ({ id, delay: delay + 200 }));
  const writes = new Traffic(contender, 'update', { variables });
  const { alone, writing } = await inTurns(run, 'mixed', [
    { name: 'alone', prepare: () => writes.beside(reads, 1), turn: () => reads.run(DURATION) },
    { name: 'writing', prepare() {}, turn: () => writes.beside(reads, DURATION) },
  ]);
  return alone && writing && { alone, writing };
}

const contenders = [];
try {
  for (const [place, name] of names.entries()) {
    progress(`loading ${name}`);
    const contender = new Contender(name, await import(`./servers/${name}.js`), BASE_PORT + 2 * place);
    contenders.push(contender);
    run.contenders[name] = await contender.load();
  }
  for (const contender of contenders) {
    progress(`starting and priming ${contender.name}`);
    run.contenders[contender.name].startSeconds = await contender.start();
    // V8 needs thousands of requests to optimise a new server, and a constant reply gets those in a second.
    await new Traffic(contender, 'page', workloads.page).run(contender.module.constant ? 1 : PRIME);
  }
  for (const key of keys) {
    if (key !== 'mixed') run.workloads[key] = await inTurns(run, key, sidesOf(key, workloads[key], contenders));
    else if (names[0] === 'canopyql') run.mixed = await mixed(contenders[0]);
    saveResults('peers', run);
  }
  for (const { name, pid } of contenders) run.contenders[name].memoryBytes = memoryBytes(pid);
  saveResults('peers', run);
  progress('done: bench/results/peers.json');
  console.log(report(run));
  if (run.failures.length > 0) process.exitCode = 1;
} finally {
  await Promise.all(contenders.map((contender) => contender.stop()));
}
