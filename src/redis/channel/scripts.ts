// Every change to a channel that takes more than one command. Each script is given all five keys,
// and uses nothing newer than Redis 6.2. A script that fails is not rolled back, so an entry is
// always copied before it is acknowledged, and acknowledged before it is deleted.
import { sha1Of } from '../commands/script.js';

export interface Script {
  readonly source: string;
  readonly sha: string;
}

const SHARED = `
local entries, dead, state, roster, room = unpack(KEYS)
local call = redis.call

local function record(list)
  local fields = {}
  for i = 1, #list, 2 do fields[list[i]] = list[i + 1] end
  return fields
end

-- IDs are compared as text, because their halves do not fit a Lua number.
local function before(a, b)
  local x, xs = string.match(a, '(%d+)-(%d+)')
  local y, ys = string.match(b, '(%d+)-(%d+)')
  if x == y then x, y = xs, ys end
  if #x ~= #y then return #x < #y end
  return x < y
end

-- A full server lets a script add data only after it has written. Draining the channel must go on,
-- so this is a write that changes nothing.
local function despiteMaxmemory()
  call('HDEL', state, '')
end

-- The last ID delivered to each group. One that is on the roster but lost is made again.
local function groups()
  local last = {}
  if call('EXISTS', entries) == 1 then
    for _, list in ipairs(call('XINFO', 'GROUPS', entries)) do
      local info = record(list)
      last[info.name] = info['last-delivered-id']
    end
  end
  for _, name in ipairs(call('SMEMBERS', roster)) do
    if not last[name] then
      despiteMaxmemory()
      call('XGROUP', 'CREATE', entries, name, '0', 'MKSTREAM')
      last[name] = '0-0'
    end
  end
  return last
end

local function join(group)
  if call('SISMEMBER', roster, group) == 0 then
    despiteMaxmemory()
    call('SADD', roster, group)
  end
  return groups()
end

local function wakeSenders()
  if call('HDEL', state, 'waiting') == 1 then call('XADD', room, 'MAXLEN', 1, '*', 'v', 1) end
end

-- Drops the oldest entries that every group has acknowledged. With no group, nobody has.
local function trim(last)
  if not next(last) then return end
  local floor
  for name, id in pairs(last) do
    local needed = call('XPENDING', entries, name)[2]
    if not needed then
      local unread = call('XRANGE', entries, '(' .. id, '+', 'COUNT', 1)[1]
      needed = unread and unread[1]
    end
    if needed and (not floor or before(needed, floor)) then floor = needed end
  end
  if call('XTRIM', entries, floor and 'MINID' or 'MAXLEN', floor or 0) > 0 then wakeSenders() end
end

-- Deleting one by one keeps a slow entry from holding the room of those behind it.
local function ack(last, group, id)
  if not last[group] or call('XACK', entries, group, id) == 0 then return 0 end
  for name, delivered in pairs(last) do
    if name ~= group then
      if before(delivered, id) or call('XPENDING', entries, name, id, id, 1)[1] then return 0 end
    end
  end
  return call('XDEL', entries, id)
end

local function bury(last, group, id, deliveries, reason, detail)
  local entry = call('XRANGE', entries, id, id)[1]
  if entry then
    local letter = { 'v', 1, 'id', id, 'group', group, 'reason', reason, 'detail', detail,
      'deliveries', deliveries }
    -- Lua cannot pass a command any number of arguments.
    local rest = {}
    for i, word in ipairs(entry[2]) do
      if i > 2000 then rest[#rest + 1] = word
      else letter[#letter + 1] = i % 2 == 1 and 'entry.' .. word or word end
    end
    if #rest > 0 then
      letter[#letter + 1] = 'rest'
      letter[#letter + 1] = cmsgpack.pack(rest)
    end
    despiteMaxmemory()
    call('XADD', dead, '*', unpack(letter))
  end
  return ack(last, group, id)
end

-- The entry's count of deliveries, if it is pending with this consumer.
local function holds(group, consumer, id)
  local pending = call('XPENDING', entries, group, id, id, 1)[1]
  return pending and pending[2] == consumer and pending[4]
end
`;

function script(body: string): Script {
  const source = SHARED + body;
  let sha: string | undefined;
  return {
    source,
    get sha() {
      return (sha ??= sha1Of(source));
    },
  };
}

/** Takes a capacity (0 for none), a codec's name and data. Gives a `SendReply`. */
export const SEND = script(`
local ended = call('HGET', state, 'ended')
if ended then return { 0, 'ended', ended } end
local capacity, wanted = tonumber(ARGV[1]), #ARGV - 2
local count = wanted
if capacity > 0 and call('XLEN', entries) + wanted > capacity then
  trim(groups())
  count = math.max(0, math.min(wanted, capacity - call('XLEN', entries)))
end
for i = 1, count do call('XADD', entries, '*', 'v', 1, 'codec', ARGV[2], 'data', ARGV[i + 2]) end
if count == wanted then return { count, 'sent', '' } end
call('HSET', state, 'waiting', 1)
local ring = call('XREVRANGE', room, '+', '-', 'COUNT', 1)[1]
return { count, 'full', ring and ring[1] or '0-0' }
`);

/** With `ended`, the note is the error's text; with `full`, the ID in `room` to wait after. */
export type SendReply = [count: number, status: Buffer, note: Buffer];

/**
 * Takes entries that others have left, then new ones. Its arguments are the group, the consumer,
 * claimAfter, maxDeliveries (0 for none), a count, whether to tidy, and the IDs that are held.
 */
export const SWEEP = script(`
local group, consumer, idle = ARGV[1], ARGV[2], ARGV[3]
local limit, wanted = tonumber(ARGV[4]), tonumber(ARGV[5])
local last = join(group)
local held, taken, freed = {}, {}, 0
for i = 7, #ARGV do held[ARGV[i]] = true end

local page = wanted + #ARGV - 6
local stale = call('XPENDING', entries, group, 'IDLE', idle, '-', '+', page)
local more = #stale == page
for _, pending in ipairs(stale) do
  local id, deliveries = pending[1], pending[4]
  if held[id] then
    -- This consumer is still at work on it.
  elseif #taken == wanted then
    more = true
  elseif not call('XRANGE', entries, id, id)[1] then
    call('XACK', entries, group, id)
  elseif limit > 0 and deliveries >= limit then
    local detail = 'it was delivered ' .. deliveries .. ' times, and never acknowledged'
    freed = freed + bury(last, group, id, deliveries, 'abandoned', detail)
  else
    local entry = call('XCLAIM', entries, group, consumer, 0, id)[1]
    taken[#taken + 1] = { id, entry[2], deliveries + 1 }
  end
end
if freed > 0 then wakeSenders() end

if ARGV[6] == '1' then
  trim(last)
  for _, list in ipairs(call('XINFO', 'CONSUMERS', entries, group)) do
    local info = record(list)
    if info.pending == 0 and info.idle > tonumber(idle) and info.name ~= consumer then
      call('XGROUP', 'DELCONSUMER', entries, group, info.name)
    end
  end
end

if #taken < wanted and not more then
  local read = call('XREADGROUP', 'GROUP', group, consumer, 'COUNT', wanted - #taken,
    'STREAMS', entries, '>')
  for _, entry in ipairs(read and read[1] and read[1][2] or {}) do taken[#taken + 1] = entry end
end

local ended = call('HGET', state, 'ended')
local drained = false
if ended and #taken == 0 and not more then
  local others = call('XPENDING', entries, group)[1]
  for id in pairs(held) do
    if holds(group, consumer, id) then others = others - 1 end
  end
  drained = others == 0
end
return { taken, more and 1 or 0, drained and 1 or 0, ended }
`);

/** An entry that is delivered for the first time has no count. */
export type TakenEntry = [id: Buffer, fields: Buffer[], deliveries?: number];
export type SweepReply = [taken: TakenEntry[], more: 0 | 1, drained: 0 | 1, ended: Buffer | null];

/**
 * Takes the group and the consumer, then an ID, a verb and a note for each entry. Running it twice
 * does no harm. An entry that is handed back waits with the consumer `returned`, aged so that it
 * can be claimed when it is due.
 */
export const SETTLE = script(`
local group, consumer = ARGV[1], ARGV[2]
local last = groups()
if not last[group] then return 0 end
local freed = 0
for i = 3, #ARGV, 3 do
  local id, verb, note = ARGV[i], ARGV[i + 1], ARGV[i + 2]
  if verb == 'ack' then
    freed = freed + ack(last, group, id)
  else
    local deliveries = holds(group, consumer, id)
    if not deliveries then
      -- Another consumer has claimed it, and decides.
    elseif verb == 'retry' then
      call('XCLAIM', entries, group, 'returned', 0, id, 'IDLE', note, 'JUSTID')
    elseif verb == 'return' then
      call('XCLAIM', entries, group, 'returned', 0, id, 'TIME', 1,
        'RETRYCOUNT', math.max(deliveries - 1, 0), 'JUSTID')
    else
      freed = freed + bury(last, group, id, deliveries, verb, note)
    end
  end
end
if freed > 0 then wakeSenders() end
return 0
`);

/** Takes the group, the consumer and IDs. It takes back nothing that another has claimed. */
export const RENEW = script(`
for i = 3, #ARGV do
  if holds(ARGV[1], ARGV[2], ARGV[i]) then
    call('XCLAIM', entries, ARGV[1], ARGV[2], 0, ARGV[i], 'JUSTID')
  end
end
return 0
`);

/** Takes a group. */
export const JOIN = script(`
join(ARGV[1])
return 0
`);

/** Takes a group. */
export const REMOVE_GROUP = script(`
call('SREM', roster, ARGV[1])
local last = groups()
if last[ARGV[1]] then call('XGROUP', 'DESTROY', entries, ARGV[1]) end
last[ARGV[1]] = nil
trim(last)
return 0
`);

/** Takes an error's text, which is empty for an ordinary end. */
export const END = script(`
call('HSETNX', state, 'ended', ARGV[1])
wakeSenders()
return 0
`);

/** Changes nothing, but as a script it needs the primary, even with a cluster's `replicaReads`. */
export const SIZE = script(`
return call('XLEN', entries)
`);
