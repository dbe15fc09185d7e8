import type { DataFile, Table } from '../source/data-file.js';

export interface FileTable {
  readonly file: DataFile;
  readonly table: Table;
}

export function tablesOf(files: readonly DataFile[]): FileTable[] {
  return files.flatMap((file) => file.tables.map((table) => ({ file, table })));
}
