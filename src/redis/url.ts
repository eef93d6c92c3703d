/** What a URL can say. */
export interface UrlParts {
  host?: string;
  port?: number;
  path?: string;
  tls?: true;
  username?: string;
  password?: string;
  database?: number;
}

const SHAPE = /^(?:(?<scheme>[a-z][a-z0-9+.-]*):\/\/)?(?:(?<user>[^/?#]*)@)?(?<rest>[^@]*)$/is;
const PLACE = /^(?<host>\[[^\]]+\]|[^:/?#[\]]*)(?::(?<port>\d*))?(?:\/(?<database>\d*)\/?)?$/;
const UNIX_SCHEME = /^(?:redis\+|valkey\+)?unix:/i;
const UNIX_SHAPE = /^(?:\/\/(?:(?<user>[^/?#]*)@)?)?(?<path>\/[^?#]*)(?:\?db=(?<database>\d+))?$/s;

/**
 * Reads `redis://user:password@host:port/database`, in which every part is optional, or
 * `unix://user:password@/path?db=database`. No error quotes the URL, since a mistake can put its
 * password anywhere in it.
 */
export function parseUrl(url: string): UrlParts {
  const text = url.trim();
  if (text === '') throw bad('it is empty');
  if (/^\.{0,2}\/(?!\/)/.test(text)) return { path: text };
  return UNIX_SCHEME.test(text) ? parseUnix(text.replace(UNIX_SCHEME, '')) : parseTcp(text);
}

function parseTcp(text: string): UrlParts {
  const { scheme = 'redis', user, rest } = SHAPE.exec(text)?.groups ?? {};
  if (rest === undefined) throw bad('write "/", "?" and "#" in a password as %2F, %3F and %23');
  if (!/^(redis|valkey)s?$/i.test(scheme)) {
    throw bad('its scheme must be redis, rediss, valkey, valkeys or unix');
  }
  if (/[?#]/.test(rest)) throw bad('it takes no query or fragment; pass options as an object');
  const place = PLACE.exec(rest)?.groups;
  if (place === undefined) throw bad('it must end in host:port/database, the last two in digits');

  const parts = identityIn(user, place['database']);
  if (place['host']) parts.host = place['host'];
  if (place['port']) parts.port = Number(place['port']);
  if (parts.port === 0 || parts.port! > 65_535) throw bad('its port must be from 1 to 65535');
  if (/^(rediss|valkeys)$/i.test(scheme)) parts.tls = true;
  return parts;
}

function parseUnix(text: string): UrlParts {
  const { user, path, database } = UNIX_SHAPE.exec(text)?.groups ?? {};
  // An "@" in the path is most likely the end of a password that holds a slash.
  if (path === undefined || path.startsWith('//') || path.includes('@')) {
    throw bad('it must be like unix://user:password@/path?db=3, with "/" in a password as %2F');
  }
  return { ...identityIn(user, database), path: decode(path) };
}

function identityIn(user: string | undefined, database: string | undefined): UrlParts {
  const parts: UrlParts = {};
  const [username = '', ...password] = user?.split(':') ?? [];
  if (username !== '') parts.username = decode(username);
  if (password.join(':') !== '') parts.password = decode(password.join(':'));
  if (database) parts.database = Number(database);
  return parts;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw bad('write "%" in a user name, a password or a path as %25');
  }
}

function bad(why: string): TypeError {
  return new TypeError(`Redis: the URL cannot be used: ${why}`);
}
