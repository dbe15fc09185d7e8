/**
 * A hook of Node's module loader, which runs on the loader's own thread. Node never forgets an ES module, so each
 * loading of the schema imports the user's own modules under new URLs.
 */
import type { InitializeHook, ResolveHook } from 'node:module';
import { sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';

export interface HookData {
  /** One shared number: how many times the schema has been loaded. */
  readonly loadings: Int32Array;
  /** Gets the path of each local module that is imported. */
  readonly port: MessagePort;
}

const OWN_CODE = fileURLToPath(new URL('..', import.meta.url));
let shared: HookData | undefined;

/** Packages are loaded once: a second copy of graphql, or of canopyql, would not know the objects of the first. */
export function isLocal(path: string): boolean {
  return !path.startsWith(OWN_CODE) && !path.includes(`${sep}node_modules${sep}`);
}

export const initialize: InitializeHook<HookData> = (data) => {
  shared = data;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const resolved = await next(specifier, context);
  const url = new URL(resolved.url);
  if (shared === undefined || url.protocol !== 'file:' || !isLocal(fileURLToPath(url))) return resolved;
  shared.port.postMessage(fileURLToPath(url));
  url.searchParams.set('loading', String(Atomics.load(shared.loadings, 0)));
  return { ...resolved, url: url.href };
};
