// What each command gives. The servers do not say, so this is kept by hand, and the generator
// stops at a command that is missing here. `R` is src/redis/commands/replies.ts; a conversion is an
// export of conversions.ts or reports.ts beside it.

import { Failure } from '../steps/failure.js';

/** @typedef {{ type: string, convert: string | undefined }} Reply */

/**
 * A type, its conversion, and the methods that give it. `method:input` is the reply when that
 * argument or option is given; of several that apply, the first listed wins.
 * @type {[string, string, string][]}
 */
const REPLIES = [
  [
    'number',
    '',
    `georadius:store georadius:storedist georadiusbymember:store
    georadiusbymember:storedist sort:store lcs:len`,
  ],
  [
    "'OK'",
    '',
    `acl_load acl_log_reset acl_save acl_setuser client_pause client_setinfo
    client_unpause cluster_addslots cluster_addslotsrange cluster_cancelslotmigrations
    cluster_delslots cluster_delslotsrange cluster_failover cluster_flushslot cluster_flushslots
    cluster_forget cluster_meet cluster_migrateslots cluster_replicate cluster_reset
    cluster_saveconfig cluster_set_config_epoch cluster_setslot commandlog_reset config_resetstat
    config_rewrite config_set failover flushall flushdb function_delete function_flush function_kill
    function_restore hmset lset ltrim memory_purge module_load module_loadex module_unload mset
    pfmerge pfselftest psetex rename restore restore_asking save script_flush script_kill set setex
    shutdown slowlog_reset swapdb xgroup_create xgroup_setid xsetid`,
  ],
  [
    'Text | null',
    '',
    `set:get blmove brpoplpush get getdel getex getset hget hrandfield lindex lmove
    lpop randomkey rpop rpoplpush spop srandmember zrandmember`,
  ],
  ["'OK' | null", '', 'set:nx set:xx set:ifeq'],
  ["'OK' | 'NOKEY'", '', 'migrate'],
  [
    '0 | 1',
    '',
    `client_unblock copy delifeq expire expireat getbit hexists hsetex hsetnx move msetex
    msetnx persist pexpire pexpireat pfadd renamenx setbit setnx sismember smove
    xgroup_createconsumer xgroup_destroy`,
  ],
  ['(0 | 1)[]', '', 'script_exists smismember'],
  [
    'number',
    '',
    `acl_deluser append bitcount bitop bitpos client_getredir client_id client_kill
    cluster_count_failure_reports cluster_countkeysinslot cluster_keyslot command_count
    commandlog_len dbsize del exists expiretime geoadd geosearchstore hdel hlen hset hstrlen lastsave
    latency_reset linsert llen lpush lpushx lrem pexpiretime pfcount pttl publish pubsub_numpat rpush
    rpushx sadd scard sdiffstore setrange sintercard sinterstore slowlog_len spublish srem strlen
    sunionstore touch ttl unlink wait xack xdel xgroup_delconsumer xlen zcard zcount zdiffstore
    zintercard zinterstore zlexcount zrangestore zrem zremrangebylex zremrangebyrank
    zremrangebyscore zunionstore`,
  ],
  ['number | bigint', '', 'decr decrby hincrby incr incrby'],
  [
    'number | null',
    '',
    'lpos memory_usage object_freq object_idletime object_refcount zrank zrevrank',
  ],
  [
    'number[]',
    '',
    `lpos:count hexpire hexpireat hexpiretime hpersist hpexpire hpexpireat
    hpexpiretime hpttl httl`,
  ],
  ['[local: number, replicas: number]', '', 'waitaof'],
  ['number', 'double', 'hincrbyfloat incrbyfloat zincrby'],
  ['number | null', 'double', 'geodist zscore'],
  ['(number | null)[]', 'doubles', 'zmscore'],
  ['Text', '', 'echo getrange lcs ping:message substr'],
  ['Buffer | null', 'BYTES', 'dump'],
  ['Buffer', 'BYTES', 'function_dump'],
  ['string', '', 'bgrewriteaof bgsave cluster_bumpepoch ping replicaof slaveof type'],
  [
    'string',
    'plain',
    `acl_dryrun acl_genpass acl_whoami client_info client_list cluster_info
    cluster_myid cluster_myshardid cluster_nodes function_load info latency_doctor latency_graph
    lolwut memory_doctor memory_malloc_stats script_load script_show`,
  ],
  ['string | null', 'plain', 'client_getname object_encoding'],
  [
    'string[]',
    'plain',
    `acl_cat acl_list acl_users cluster_replicas cluster_slaves command_list
    xclaim:justid acl_help client_help cluster_help command_help commandlog_help config_help
    function_help latency_help memory_help module_help object_help pubsub_help script_help
    slowlog_help xgroup_help xinfo_help`,
  ],
  ['(string | null)[]', 'plain', 'geohash'],
  ['R.FieldValue<Text>[]', 'fieldValues', 'hrandfield:withvalues'],
  [
    'R.Scored<Text>[]',
    'scoredList',
    `zdiff:withscores zinter:withscores zpopmax:count zpopmin:count
    zrandmember:withscores zrange:withscores zrangebyscore:withscores zrevrange:withscores
    zrevrangebyscore:withscores zunion:withscores`,
  ],
  ['R.Scored<Text> | null', 'firstScored', 'zpopmax zpopmin'],
  [
    'Text[]',
    '',
    `cluster_getkeysinslot command_getkeys georadius georadius_ro georadiusbymember
    georadiusbymember_ro geosearch hkeys hrandfield:count hvals keys lrange pubsub_channels
    pubsub_shardchannels sdiff sinter smembers sort sort_ro spop:count srandmember:count sunion zdiff
    zinter zrandmember:count zrange zrangebylex zrangebyscore zrevrange zrevrangebylex
    zrevrangebyscore zunion`,
  ],
  ['Text[] | null', '', 'lpop:count rpop:count'],
  ['(Text | null)[]', '', 'hgetdel hgetex hmget mget sort:get sort_ro:get'],
  ['Record<string, Text>', 'object', 'hgetall'],
  ['Record<string, number>', 'object', 'pubsub_numsub pubsub_shardnumsub'],
  ['Record<string, string>', 'report', 'config_get'],
  ['R.Reply<Text>', '', 'debug eval eval_ro evalsha evalsha_ro fcall fcall_ro pfdebug'],
  ['{ key: Text; element: Text } | null', 'poppedElement', 'blpop brpop'],
  ['{ key: Text; elements: Text[] } | null', 'poppedElements', 'blmpop lmpop'],
  ['{ key: Text; member: Text; score: number } | null', 'poppedMember', 'bzpopmax bzpopmin'],
  ['{ key: Text; members: R.Scored<Text>[] } | null', 'poppedMembers', 'bzmpop zmpop'],
  ['{ rank: number; score: number } | null', 'ranked', 'zrank:withscore zrevrank:withscore'],
  ['{ cursor: string; keys: Text[] }', 'keyPage', 'clusterscan scan'],
  ['{ cursor: string; fields: Text[] }', 'fieldPage', 'hscan:novalues'],
  ['{ cursor: string; entries: R.FieldValue<Text>[] }', 'entryPage', 'hscan'],
  ['{ cursor: string; members: Text[] }', 'memberPage', 'sscan zscan:noscores'],
  ['{ cursor: string; members: R.Scored<Text>[] }', 'scoredPage', 'zscan'],
  ['(R.Coordinates | null)[]', 'positions', 'geopos'],
  [
    'R.GeoMatch<Text>[]',
    'geoMatches',
    ['georadius', 'georadius_ro', 'georadiusbymember', 'georadiusbymember_ro', 'geosearch']
      .map((name) => `${name}:withcoord ${name}:withdist ${name}:withhash`)
      .join(' '),
  ],
  ['R.StreamEntry<Text>[]', 'entries', 'xclaim xrange xrevrange'],
  ['{ cursor: string; ids: string[]; deleted: string[] }', 'claimedIds', 'xautoclaim:justid'],
  [
    '{ cursor: string; entries: R.StreamEntry<Text>[]; deleted: string[] }',
    'claimed',
    'xautoclaim',
  ],
  ['R.PendingEntry[]', 'pendingEntries', 'xpending:start'],
  ['R.PendingSummary', 'pendingSummary', 'xpending'],
  ['R.FullStreamInfo<Text>', 'streamInfo', 'xinfo_stream:full'],
  ['R.StreamInfo<Text>', 'streamInfo', 'xinfo_stream'],
  ['R.GroupInfo[]', 'reportList', 'xinfo_groups'],
  ['R.ConsumerInfo[]', 'reportList', 'xinfo_consumers'],
  ['R.CommonRuns', 'report', 'lcs:idx'],
  ['[seconds: number, microseconds: number]', 'doubles', 'time'],
  ['R.Role', 'plain', 'role'],
  ['R.LoggedCommand[]', 'loggedCommands', 'commandlog_get slowlog_get'],
  ['[time: number, milliseconds: number][]', '', 'latency_history'],
  [
    '[event: string, time: number, latest: number, most: number, ...more: number[]][]',
    'plain',
    'latency_latest',
  ],
  [
    'Record<string, { calls: number; histogram_usec: Record<string, number> }>',
    'histograms',
    'latency_histogram',
  ],
  ['Record<string, number | Record<string, number>>', 'memoryStats', 'memory_stats'],
  ['R.AclUser | null', 'aclUser', 'acl_getuser'],
  ['R.AclDenial[]', 'aclDenials', 'acl_log'],
  ['{ flags: string[]; redirect: number; prefixes: string[] }', 'report', 'client_trackinginfo'],
  ['R.Library[]', 'libraries', 'function_list'],
  ['R.FunctionStats', 'functionStats', 'function_stats'],
  ['{ name: string; ver: number; path: string; args: string[] }[]', 'reportList', 'module_list'],
  ['R.CommandInfo[]', 'commandInfos', 'command'],
  ['(R.CommandInfo | null)[]', 'commandInfos', 'command_info'],
  ['Record<string, R.Report>', 'commandDocs', 'command_docs'],
  ['[key: Text, flags: string[]][]', '', 'command_getkeysandflags'],
  ['R.Report[]', 'reportList', 'cluster_getslotmigrations cluster_links'],
  ['R.Shard[]', 'shards', 'cluster_shards'],
  ['R.SlotRange[]', 'slotRanges', 'cluster_slots'],
  ['[slot: number, stats: Record<string, number>][]', 'slotStats', 'cluster_slot_stats'],
];

/** @type {Map<string, Reply>} */
const replies = new Map();
for (const [type, convert, methods] of REPLIES) {
  for (const method of methods.split(/\s+/))
    replies.set(method, { type, convert: convert || undefined });
}

/**
 * A method's usual reply, and those that an argument or option turns it into.
 * @param {string} method
 */
export function repliesOf(method) {
  const usual = replies.get(method);
  if (!usual) throw new Failure(`scripts/commands/replies.js has no reply for ${method}`);
  const variants = [...replies]
    .filter(([key]) => key.startsWith(`${method}:`))
    .map(([key, reply]) => ({ input: key.slice(method.length + 1), ...reply }));
  return { usual, variants };
}
