import { type ChildProcess, fork } from 'node:child_process';
import { onTestFinished } from 'vitest';

let idle: ChildProcess | undefined;

function startHost(): ChildProcess {
  const env = { PATH: process.env.PATH, CANOPYQL_PORT: '0', PORT: '0' };
  const host = fork(new URL('module-host.js', import.meta.url), { env, execArgv: [], silent: true });
  host.stdout?.resume();
  host.stderr?.setEncoding('utf8');
  return host;
}

/** Runs a JavaScript module to its end. The host is kept for the next only if this one succeeds. */
export function runInHost(cwd: string, file: string): Promise<{ status: number | null; stderr: string }> {
  const host = idle ?? startHost();
  idle = undefined;
  onTestFinished(() => void (host === idle || host.kill('SIGKILL')));
  let stderr = '';
  host.stderr?.removeAllListeners('data').on('data', (text) => (stderr += text));
  return new Promise((resolve) => {
    const onClose = (status: number | null) => resolve({ status, stderr });
    host.once('close', onClose).once('message', () => {
      idle = host.off('close', onClose);
      resolve({ status: 0, stderr });
    });
    host.send({ cwd, file });
  });
}

export function stopHost(): void {
  idle?.kill();
  idle = undefined;
}
