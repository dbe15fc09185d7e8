/** Each command with its flags and their environment variables, one a line, as the built command's help lists them. */
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const help = (...args) => execFileSync(process.execPath, [MAIN, ...args, '--help'], { encoding: 'utf8' });

export function publicCommands() {
  const top = help();
  const commands = top
    .split('Commands:\n')[1]
    .split('\n\n')[0]
    .match(/(?<=^ {2})\w+/gm);
  return [
    ...flagsOf('canopyql', top),
    ...commands.filter((name) => name !== 'help').flatMap((name) => flagsOf(name, help(name))),
  ];
}

function flagsOf(command, text) {
  return text
    .split(/^ {2}(?=-)/m)
    .slice(1)
    .map((entry) => {
      const flag = /^(-\w, )?--[\w-]+/.exec(entry)[0];
      return [command, flag, ...(/env:\s+(\w+)/.exec(entry)?.slice(1) ?? [])].join(' ');
    });
}
