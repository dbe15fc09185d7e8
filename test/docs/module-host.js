// Runs one module after another, so that Node and the package load once. A module has ended when nothing keeps the
// process alive, which is when a process of its own would have exited. A failure ends the host.
import { pathToFileURL } from 'node:url';
import WebSocket from 'ws';

globalThis.WebSocket ??= WebSocket; // Browsers have it, as has Node from version 22.

let runs = 0;
process.on('message', async ({ cwd, file }) => {
  let evaluated = false;
  process.chdir(cwd);
  process.channel.unref();
  process.once('beforeExit', () => {
    if (!evaluated) throw new Error(`${file} awaits a promise that never settles.`);
    if (process.exitCode) return;
    process.channel.ref();
    process.send('ended');
  });
  await import(`${pathToFileURL(file)}?run=${++runs}`);
  evaluated = true;
});
