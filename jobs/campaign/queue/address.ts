import { InputError } from '../../../src/errors.js';

export interface RedisAddress {
  /** The URL without its user and password: the only form that may be printed. */
  readonly shown: string;
  readonly host: string;
  readonly port: number;
  readonly db: number;
  readonly username?: string;
  readonly password?: string;
  readonly tls: boolean;
}

const STANDARD_PORT = 6379;

// A URL that does not parse may hold its password anywhere, so no part of it is repeated.
const USAGE =
  'The queue must be a URL of the form redis://host[:port][/database], or rediss:// for TLS, with any ' +
  '[user]:password@ before the host. ' +
  'In a password, write / ? # and % as %2F %3F %23 and %25.';

export function parseAddress(text: string): RedisAddress {
  try {
    const { protocol, host, hostname, port, pathname, search, hash, username, password } = new URL(text);
    if (/^rediss?:$/.test(protocol) && hostname && /^(\/\d*)?$/.test(pathname) && !search && !hash) {
      return {
        shown: `${protocol}//${host}${pathname}`,
        host: hostname.replace(/^\[|\]$/g, ''),
        port: port ? Number(port) : STANDARD_PORT,
        db: Number(pathname.slice(1)),
        username: decodeURIComponent(username) || undefined,
        password: decodeURIComponent(password) || undefined,
        tls: protocol === 'rediss:',
      };
    }
  } catch {
    // Node's error holds the whole URL.
  }
  throw new InputError(USAGE);
}

/** The text of an error from Redis or its client, safe to print. The error itself carries the failed command. */
export function safeCause(error: unknown, { password }: RedisAddress): string {
  const { message, code } = error as NodeJS.ErrnoException;
  // A server that does not know AUTH or HELLO repeats their arguments, perhaps cut short.
  const text = (message || code || String(error)).replace(/,? with args beginning.*/s, '');
  return password ? text.replaceAll(password, '***') : text;
}
