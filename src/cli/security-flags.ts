/** The flags of `serve` that say who may call it. */
import type { Command, Option } from 'commander';
import type { ServeOptions } from '../server/serve.js';
import { flag } from './flags.js';

export function withSecurityFlags(command: Command): Command {
  const options = [
    flag('--jwt-secret <secret>', 'verify bearer tokens with this shared secret; prefer the variable'),
    flag('--jwks-url <url>', 'verify bearer tokens with the public keys at this URL'),
    flag('--jwt-issuer <issuer>', "what a token's iss must be"),
    flag('--jwt-audience <audience>', "what a token's aud must be"),
    listFlag('--cors <origin>', 'let pages of this origin call the API; repeatable'),
    listFlag('--allow-host <name>', 'answer under this name too on loopback, for a proxy; repeatable'),
    flag('--allow-public', 'listen beyond loopback although a collection has no access rules'),
  ];
  for (const option of options) command.addOption(option.helpGroup('Security:'));
  return command;
}

export function securityOptionsOf(command: Command): ServeOptions {
  const { jwtSecret, jwksUrl, jwtIssuer, jwtAudience, cors, allowHost, allowPublic } = command.opts<
    ServeOptions & { readonly allowHost?: string[] }
  >();
  return { jwtSecret, jwksUrl, jwtIssuer, jwtAudience, cors, allowHosts: allowHost, allowPublic };
}

/** A variable cannot be repeated, so commas separate values too. */
function listFlag(usage: string, description: string): Option {
  return flag(usage, description).argParser((text: string, earlier: string[] = []) => [
    ...earlier,
    ...text.split(',').map((value) => value.trim()),
  ]);
}
