export type { RedisChannel } from './channel/channel.js';
export type {
  ChannelCodec,
  ConsumeOptions,
  DeadLetter,
  DeadLetterOptions,
  Delivery,
  DeliveryInfo,
  RedisChannelOptions,
} from './channel/types.js';
export { Redis, type CloseOptions } from './client.js';
export { RedisCluster, type RedisClusterOptions, type ClusterNode } from './cluster/client.js';
export type { CacheOptions } from './cache/options.js';
export type { SentinelOptions } from './sentinel/options.js';
export type { RedisView } from './subscribing.js';
export type { BitfieldStep } from './commands/bitfield.js';
export type {
  Coordinates,
  DeliveredEntry,
  FieldValue,
  GeoMatch,
  PendingEntry,
  PendingSummary,
  Reply,
  Scored,
  StreamEntry,
} from './commands/replies.js';
export type { Scan } from './commands/scan.js';
export { Script, type ScriptOptions } from './commands/script.js';
export type {
  XaddOptions,
  XreadgroupOptions,
  XreadOptions,
  XtrimOptions,
} from './commands/streams.js';
export {
  json,
  spread,
  toArgument,
  type Encodable,
  type Pairs,
  type Spread,
  type Value,
  type Values,
} from './commands/values.js';
export type { Scores, ZaddOptions } from './commands/zadd.js';
export type { ScanOptions, SetOptions, ZrangeOptions } from './generated/methods.js';
export type { ReplyNode } from './protocol/nodes.js';
export { shape } from './shape/index.js';
export type { Decoded, Shape, ShapeLike } from './shape/shape.js';
export type { StandardSchema } from './shape/standard-schema.js';
export type { ReconnectOptions } from './connection/backoff.js';
export type { RedisLogEntry, RedisState, RedisStats, StateListener } from './monitor.js';
export type { Credentials, RedisOptions } from './options.js';
export type { RequestOptions } from './parcel.js';
export type { Argument } from './protocol/command.js';
export { ReplyError } from './protocol/reply-error.js';
export type { Gap, Subscription } from './pubsub/feed.js';
export type { Message, Push, PushOptions, SubscribeOptions } from './pubsub/options.js';
export type { CommandOutcome, Request } from './request.js';
export { RedisSync, type RedisSyncOptions } from './sync/client.js';
export type { RedisTrace } from './tracing.js';
export type { Transaction, WatchOptions } from './transaction.js';
export type { RedisCommands, ShapedCommands } from './view.js';
export { ReplyParser, type ParsedReply, type ReplyParserOptions } from './wire/parser.js';
export { readReplies } from './wire/read-replies.js';
export { serializeCommand } from './wire/serialize.js';
