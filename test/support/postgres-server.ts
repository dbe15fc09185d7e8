/** Starts one PostgreSQL for a whole run of the tests. Each test takes a schema of its own in it. */
import type { TestProject } from 'vitest/node';
import { Cluster } from './postgres-cluster.js';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
  }
}

export default async function setUp(project: TestProject): Promise<(() => void) | undefined> {
  // Every project inherits this set-up, and also what the root provides.
  if (!project.isRootProject()) return undefined;
  const cluster = await Cluster.create();
  project.provide('postgresUrl', cluster.url);
  return () => cluster.remove();
}
