import type { Collections } from './types.js';

export interface VersionOptions<_C extends Collections> {
  /** The schema's version, which starts at 1. */
  readonly version?: number;
}

export interface Versions {
  readonly current: number;
}

export function resolveVersions(version: unknown, _migrations: unknown): Versions {
  return { current: Number(version ?? 1) };
}
