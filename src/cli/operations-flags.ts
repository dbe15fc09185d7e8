/** The flags of `serve` for its log, health and metrics. */
import type { Command, Option } from 'commander';
import { LOG_FORMATS, LOG_LEVELS, type LogFormat, type LogLevel, StructuredLogger } from '../server/operations/log.js';
import { DURATIONS, type OperationsOptions } from '../server/operations/options.js';
import { MOST_MS } from '../transaction/time.js';
import { flag, wholeNumber } from './flags.js';

interface OperationsFlags extends Omit<OperationsOptions, 'logger'> {
  readonly logFormat?: LogFormat;
  readonly logLevel: LogLevel;
}

export function withOperationsFlags(command: Command): Command {
  const options = [
    flag('--log-format <format>', 'form of the log (default: text on a terminal, else json)').choices(LOG_FORMATS),
    flag('--log-level <level>', 'least level that is logged; info adds every operation')
      .choices(LOG_LEVELS)
      .default('warn'),
    durationFlag('--slow-ms <n>', 'log an operation that takes this long, with its plan', 'slowMs'),
    durationFlag('--health-timeout-ms <n>', 'how long /health waits for the store', 'healthTimeoutMs'),
    flag('--no-metrics', 'turn /metrics off'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Operation:'));
  return command;
}

/** The log goes to standard error, which leaves standard output to the URL. */
export function operationsOptionsOf(command: Command): OperationsOptions & { readonly logger: StructuredLogger } {
  const { logFormat, logLevel, slowMs, healthTimeoutMs, metrics } = command.opts<OperationsFlags>();
  const format = logFormat ?? (process.stderr.isTTY ? 'text' : 'json');
  // The server must outlive whatever reads its log.
  process.stderr.on('error', () => {});
  const logger = new StructuredLogger(format, logLevel, (line) => process.stderr.write(line));
  return { logger, slowMs, healthTimeoutMs, metrics };
}

function durationFlag(usage: string, description: string, name: keyof typeof DURATIONS): Option {
  const { least, standard } = DURATIONS[name];
  return flag(usage, description).default(standard).argParser(wholeNumber(least, MOST_MS));
}
