import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';

/** The statement never arrives, arrives only when it is released, or is carried out and its answer is lost. */
export type Cut = 'before' | 'during' | 'after';

export const COMMIT = 'revision = revision + 1';
export const PAGE_FETCH = 'as wanted';

/** A TCP proxy on loopback in front of the tests' PostgreSQL at `target`. It lasts as long as the test. */
export async function startProxy(target: string, rewriteAnswer = (bytes: Buffer) => bytes) {
  const url = new URL(target);
  const sockets = new Set<Socket>();
  let port: number | undefined = Number(url.port);
  let trap: { text: string; cut: Cut; sprung: (release: () => Promise<unknown>) => void } | undefined;

  const server = createServer({ noDelay: true }, (client) => {
    if (port === undefined) return void client.destroy();
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    let isCut = false;
    for (const socket of [client, upstream]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    }
    upstream.on('data', (bytes) => isCut || client.write(rewriteAnswer(bytes))).on('close', () => client.end());
    client.on('close', () => isCut || upstream.destroy());
    client.on('data', async (bytes) => {
      if (!trap || !bytes.includes(trap.text)) return void upstream.write(bytes);
      const { cut, sprung } = trap;
      [trap, isCut] = [undefined, true];
      const release = () => once(upstream.end(bytes), 'close');
      if (cut === 'after') await release();
      client.destroy();
      sprung(release);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  url.port = String((server.address() as AddressInfo).port);

  function leadTo(next: number | undefined): void {
    port = next;
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => {
    leadTo(undefined);
    server.close();
  });
  return {
    url: url.href,
    leadTo,
    down: () => leadTo(undefined),
    up: () => leadTo(Number(new URL(target).port)),
    /** Cuts the next statement that holds `text`. Resolves then, to the way to deliver one that was held back. */
    cut: (text: string, cut: Cut) =>
      new Promise<() => Promise<unknown>>((sprung) => {
        trap = { text, cut, sprung };
      }),
  };
}
