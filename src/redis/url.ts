/** What a URL can say. */
export interface UrlParts {
  host?: string;
  port?: number;
  username?: string;
  password?: string;
  database?: number;
}

const SHAPE = /^(?:(?<scheme>[a-z][a-z0-9+.-]*):\/\/)?(?:(?<user>[^/?#]*)@)?(?<rest>[^@]*)$/is;
const PLACE = /^(?<host>\[[^\]]+\]|[^:/?#[\]]*)(?::(?<port>\d*))?(?:\/(?<database>\d*)\/?)?$/;

/**
 * Reads `redis://user:password@host:port/database`, in which every part is optional. No error
 * quotes the URL, since a mistake can put its password anywhere in it.
 */
export function parseUrl(url: string): UrlParts {
  const text = url.trim();
  if (text === '') throw bad('it is empty');
  if (/^(rediss|valkeys):/i.test(text)) throw bad('TLS is not supported');
  if (/^(\w+\+)?unix:|^\//i.test(text)) throw bad('Unix sockets are not supported');
  const { scheme, user, rest } = SHAPE.exec(text)?.groups ?? {};
  if (rest === undefined) throw bad('write "/", "?" and "#" in a password as %2F, %3F and %23');
  if (scheme !== undefined && !/^(redis|valkey)$/i.test(scheme)) {
    throw bad('its scheme must be redis:// or valkey://');
  }
  if (/[?#]/.test(rest)) throw bad('it takes no query or fragment; pass options as an object');
  const place = PLACE.exec(rest)?.groups;
  if (place === undefined) throw bad('it must end in host:port/database, the last two in digits');

  const parts: UrlParts = {};
  if (place['host']) parts.host = place['host'];
  if (place['port']) parts.port = Number(place['port']);
  if (place['database']) parts.database = Number(place['database']);
  if (parts.port === 0 || parts.port! > 65_535) throw bad('its port must be from 1 to 65535');
  const [username = '', ...password] = user?.split(':') ?? [];
  if (username !== '') parts.username = decode(username);
  if (password.join(':') !== '') parts.password = decode(password.join(':'));
  return parts;
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw bad('write "%" in a user name or a password as %25');
  }
}

function bad(why: string): TypeError {
  return new TypeError(`Redis: the URL cannot be used: ${why}`);
}
