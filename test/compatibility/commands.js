/** Each command of the build with its flags and their environment variables, one a line. */
import { program } from '../../dist/cli/program.js';

export function publicCommands() {
  const top = program();
  return [top, ...top.commands].flatMap((command) =>
    command
      .createHelp()
      .visibleOptions(command)
      .map(({ short, long, envVar }) => [command.name(), short && `${short},`, long, envVar].filter(Boolean).join(' ')),
  );
}
