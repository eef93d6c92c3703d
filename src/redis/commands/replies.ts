// The types of replies. `Text` is `string`, or `Buffer` through `redis.binary`.
import type { ReplyError } from '../protocol/reply-error.js';

/** Any reply. `Text` is `string`, or `Buffer` through `redis.binary`. */
export type Reply<Text = string> =
  | Text
  | string
  | number
  | bigint
  | boolean
  | null
  | ReplyError
  | Reply<Text>[]
  | { [key: string]: Reply<Text> };

/** What a server says about itself, under its own field names, which vary with its version. */
export type Report = Record<string, Reply>;

/** A field of a hash. */
export interface FieldValue<Text = string> {
  field: Text;
  value: Text;
}

/** A member of a sorted set. */
export interface Scored<Text = string> {
  member: Text;
  score: number;
}

/** A place, in degrees. */
export interface Coordinates {
  longitude: number;
  latitude: number;
}

/** A member that a search found, with the details that were asked for. */
export interface GeoMatch<Text = string> {
  member: Text;
  distance?: number;
  hash?: number;
  coordinates?: Coordinates;
}

/** An entry of a stream. Of a field that was added twice, the last value is kept. */
export interface StreamEntry<Text = string> {
  id: string;
  fields: Record<string, Text>;
}

/** An entry that a group delivered. Its fields are null if it has since been deleted. */
export interface DeliveredEntry<Text = string> {
  id: string;
  fields: Record<string, Text> | null;
}

/** What a group has delivered and not had acknowledged. */
export interface PendingSummary {
  count: number;
  first: string | null;
  last: string | null;
  consumers: { name: string; count: number }[];
}

/** An entry that waits to be acknowledged. `idle` is in milliseconds. */
export interface PendingEntry {
  id: string;
  consumer: string;
  idle: number;
  deliveries: number;
}

interface StreamCounts {
  length: number;
  'radix-tree-keys': number;
  'radix-tree-nodes': number;
  'last-generated-id': string;
  'max-deleted-entry-id': string;
  'recorded-first-entry-id': string;
  'entries-added': number;
}

/** A stream, from `xinfo_stream`. */
export interface StreamInfo<Text> extends StreamCounts {
  groups: number;
  'first-entry': StreamEntry<Text> | null;
  'last-entry': StreamEntry<Text> | null;
}

/** A stream with its entries and groups, from `xinfo_stream` with `full`. */
export interface FullStreamInfo<Text> extends StreamCounts {
  entries: StreamEntry<Text>[];
  groups: (Report & { name: string; consumers: Report[] })[];
}

/** A consumer group, from `xinfo_groups`. */
export interface GroupInfo {
  name: string;
  consumers: number;
  pending: number;
  'last-delivered-id': string;
  'entries-read': number | null;
  lag: number | null;
}

/** A consumer, from `xinfo_consumers`. Times are in milliseconds. */
export interface ConsumerInfo {
  name: string;
  pending: number;
  idle: number;
  inactive?: number;
}

type Span = [start: number, end: number];

/** Where two strings agree, from `lcs` with `idx`. */
export interface CommonRuns {
  matches: [first: Span, second: Span, length?: number][];
  len: number;
}

/** What a server is in replication, from `role`. */
export type Role =
  | [role: 'master', offset: number, replicas: [host: string, port: string, offset: string][]]
  | [role: 'slave', host: string, port: number, state: string, offset: number]
  | [role: 'sentinel', primaries: string[]];

/** An entry of the slow log, or of a command log. */
export interface LoggedCommand {
  id: number;
  time: number;
  /** Microseconds, or in a log of large requests or replies, bytes. */
  amount: number;
  args: string[];
  address: string;
  client: string;
}

interface AclRules {
  commands: string;
  keys: string;
  channels: string;
}

/** A user, from `acl_getuser`. */
export interface AclUser extends AclRules {
  flags: string[];
  passwords: string[];
  selectors: AclRules[];
}

/** An entry of `acl_log`. */
export type AclDenial = Report & {
  count: number;
  reason: string;
  context: string;
  object: string;
  username: string;
  'age-seconds': number;
  'client-info': string;
};

/** A library of functions, from `function_list`. */
export interface Library {
  library_name: string;
  engine: string;
  functions: { name: string; description: string | null; flags: string[] }[];
  library_code?: string;
}

/** The running function and the engines, from `function_stats`. */
export interface FunctionStats {
  running_script: { name: string; command: string[]; duration_ms: number } | null;
  engines: Record<string, { libraries_count: number; functions_count: number }>;
}

/** A command, from `command` or `command_info`. */
export interface CommandInfo {
  name: string;
  arity: number;
  flags: string[];
  firstKey: number;
  lastKey: number;
  step: number;
  categories: string[];
  tips: string[];
  keySpecs: Report[];
  subcommands: CommandInfo[];
}

/** A shard, from `cluster_shards`. */
export interface Shard {
  slots: number[];
  nodes: Report[];
}

interface SlotNode {
  host: string | null;
  port: number;
  id: string;
  details: Report;
}

/** A range of slots and its nodes, from `cluster_slots`. */
export interface SlotRange {
  start: number;
  end: number;
  primary: SlotNode;
  replicas: SlotNode[];
}
