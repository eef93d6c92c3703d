export { Redis, type CloseOptions, type RedisCommands } from './client.js';
export type { Reply } from './commands.js';
export type { ReconnectOptions } from './connection/backoff.js';
export type { RedisOptions } from './options.js';
export type { Argument } from './protocol/command.js';
export { ReplyError } from './protocol/reply-error.js';
export type { Request } from './request.js';
