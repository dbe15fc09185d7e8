/** The flags of every command that reads a data file. Each settles something that a file's content may leave open. */
import { type Command, InvalidArgumentError } from 'commander';
import { hasCode } from '../errors/canopy-error.js';
import { DATE_ORDERS } from '../files/cells/spellings/dates.js';
import { DECIMALS } from '../files/cells/spellings/numbers.js';
import type { FileOptions } from '../files/import.js';
import { zoneNamed } from '../query/buckets.js';
import { flag, wholeNumber } from './flags.js';

export function withFileFlags(command: Command): Command {
  const flags = [
    flag('--format <name>', 'the format, if not the one detected').choices(['csv', 'tsv', 'json', 'ndjson']),
    flag('--encoding <name>', 'such as utf-8, utf-16le or windows-1252'),
    flag('--delimiter <character>', 'what separates cells, such as ";" or tab').argParser(parseDelimiter),
    flag('--header-line <n>', 'the line that names the columns').argParser(wholeNumber(1)),
    flag('--decimal <mark>', 'what comes before a fraction: 1.5 or 1,5').choices(DECIMALS),
    flag('--date-order <order>', 'whether 03/04/2024 starts with the day or the month').choices(DATE_ORDERS),
    flag('--time-zone <name>', 'the zone of times that have none (default: UTC)').argParser(parseZone),
  ];
  for (const option of flags) command.addOption(option.helpGroup('Reading files:'));
  return command;
}

/** With a `warn` that prints to standard error. */
export function fileOptionsOf(command: Command): FileOptions & { readonly warn: (message: string) => void } {
  const { format, encoding, delimiter, headerLine, decimal, dateOrder, timeZone } = command.opts<FileOptions>();
  const warn = (message: string): void => console.error(message);
  return { format, encoding, delimiter, headerLine, decimal, dateOrder, timeZone, warn };
}

function parseDelimiter(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t';
  if (/^[^"\r\n]$/.test(text)) return text;
  throw new InvalidArgumentError('It must be the word tab, or one character other than a quote or a line break.');
}

function parseZone(name: string): string {
  try {
    zoneNamed(name);
    return name;
  } catch (error) {
    if (!hasCode(error, 'BAD_USER_INPUT')) throw error;
    throw new InvalidArgumentError('It must be an IANA name, such as America/New_York.');
  }
}
