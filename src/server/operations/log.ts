/** The log of a server. Invariant: a JSON entry is one line, and no entry holds a token or the properties of an error. */
import type { Logger } from '../../errors/logger.js';

export const LOG_FORMATS = ['json', 'text'] as const;
/** Each level includes those after it. */
export const LOG_LEVELS = ['info', 'warn', 'error', 'silent'] as const;

export type LogFormat = (typeof LOG_FORMATS)[number];
export type LogLevel = (typeof LOG_LEVELS)[number];
export type Fields = Readonly<Record<string, string | number | undefined>>;

const PREFIX = /^canopyql: /;
const WEB_TOKEN = /\beyJ[\w-]+\.[\w-]+\.[\w-]*/g;
const BEARER_TOKEN = /(?<=\bBearer )[\w.~+/=-]{16,}/gi;
const URL_PASSWORD = /(?<=:\/\/[^\s/:@]{0,256}:)[^\s/@]+(?=@)/g;
/** Any but a line feed, which a stack trace needs. A terminal would obey them. */
const CONTROL = /[^\P{Cc}\n]/gu;
const MOST_CAUSES = 4;

export class StructuredLogger implements Logger {
  readonly #format: LogFormat;
  readonly #least: number;
  readonly #write: (line: string) => void;

  constructor(format: LogFormat, level: LogLevel, write: (line: string) => void) {
    this.#format = format;
    this.#least = LOG_LEVELS.indexOf(level);
    this.#write = write;
  }

  logs(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) >= this.#least;
  }

  info(message: string, fields?: Fields): void {
    this.#entry('info', message, fields);
  }

  warn(message: string, fields?: Fields): void {
    this.#entry('warn', message, fields);
  }

  error(message: string, cause: unknown): void {
    this.#entry('error', message.replace(/:$/, ''), { error: described(cause, MOST_CAUSES) });
  }

  #entry(level: LogLevel, prefixed: string, fields: Fields = {}): void {
    if (!this.logs(level)) return;
    const time = new Date().toISOString();
    const message = prefixed.replace(PREFIX, '');
    const line =
      this.#format === 'json'
        ? JSON.stringify({ time, level, message, ...fields }, (_name, value) => withoutSecrets(value))
        : withoutSecrets(`${time} ${level.toUpperCase()} ${asText(message, fields)}`).replace(CONTROL, ' ');
    this.#write(`${line}\n`);
  }
}

/** A logger of the host's own, such as `console`, gets the fields as text. */
export function warnWith(logger: Logger, message: string, fields: Fields): void {
  if (logger instanceof StructuredLogger) logger.warn(message, fields);
  else logger.warn(`canopyql: ${asText(message, fields)}`);
}

/** Further lines are indented, so that none can pass for an entry. */
function asText(message: string, fields: Fields): string {
  const stated = Object.entries(fields).filter(([, value]) => value !== undefined);
  return [message, ...stated.map(([name, value]) => `${name}: ${value}`)].join('\n').replaceAll('\n', '\n  ');
}

/** Clients of HTTP and SQL hang whole requests on their errors, so only the stacks are taken. */
function described(cause: unknown, most: number): string {
  if (!(cause instanceof Error)) return Object(cause) === cause ? 'An object that is not an Error.' : String(cause);
  const own = cause.stack ?? `${cause.name}: ${cause.message}`;
  return cause.cause === undefined || most === 0 ? own : `${own}\nCaused by ${described(cause.cause, most - 1)}`;
}

function withoutSecrets<T>(value: T): T | string {
  if (typeof value !== 'string') return value;
  return [WEB_TOKEN, BEARER_TOKEN, URL_PASSWORD].reduce<string>((text, each) => text.replace(each, '[hidden]'), value);
}
