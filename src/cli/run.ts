/** How a command ends: any failure is one `CODE: message` on standard error, and a non-zero status. */
import { inspect } from 'node:util';
import { type Command, CommanderError } from 'commander';
import { badInput, CanopyError } from '../errors/canopy-error.js';
import { systemReason } from '../files/read.js';
import { withoutPasswords } from './places.js';

/** The code of a failure that nobody foresaw, as GraphQL responses spell it. */
const UNEXPECTED = 'INTERNAL_SERVER_ERROR';

/** Runs a command on the process's arguments, then ends the process, whatever a schema file has left running. */
export async function run(program: Command): Promise<never> {
  for (const command of [program, ...program.commands]) {
    command.exitOverride().configureOutput({
      outputError: (text) =>
        report(
          badInput(
            text
              .replace(/^error: /, '')
              // The value after a mistyped flag may be a secret.
              .replace(/^(unknown option '[^=]*)=.*'/s, "$1'")
              .trim()
              .replace('\n', ' '),
          ),
        ),
    });
  }
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader such as `head` closes the pipe once it has seen enough.
    if (error.code !== 'EPIPE') fail('UNAVAILABLE', `The output cannot be written: ${systemReason(error)}.`);
  });
  process.on('uncaughtException', (error) => {
    report(error);
    process.exit();
  });
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode;
    else report(error);
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}

export function fail(code: string, message: string): void {
  process.stderr.write(`${code}: ${withoutPasswords(message)}\n`);
  process.exitCode = 1;
}

/** The listeners stay, because under npm one Ctrl-C arrives twice: from the terminal, and passed on by npm. */
export function stopSignal(): Promise<unknown> {
  return new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Prints a failure that the command survives. */
export function explain(error: unknown): void {
  process.stderr.write(
    `${error instanceof CanopyError ? error.code : UNEXPECTED}: ${withoutPasswords(messageOf(error))}\n`,
  );
  if (process.env.CANOPYQL_DEBUG) console.error(withoutPasswords(inspect(error)));
}

function report(error: unknown): void {
  explain(error);
  process.exitCode = 1;
}
