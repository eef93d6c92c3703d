// The same seeded commands go through both clients, each to a database of its own. Every reply, or
// the words of every error, must agree.
import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import type { Redis } from '../../src/redis/index.js';
import { seeded } from '../fixtures/peers.js';
import { client, PROTOCOLS, sharedServer } from '../fixtures/redis.js';

// Small collections keep their order whatever the server's hash seed, but for sets of text.
const server = sharedServer();
const WORDS = ['', 'a', 'b', 'é', '日本', '🌊', 'x\r\ny', '7', '-3', '1.5', 'long '.repeat(10)];
const SCORES = [0, 1, -2.5, 0.1, 1e30, Infinity, -Infinity];

type Pair = [ours: (r: Redis) => Promise<unknown>, theirs: (n: any) => Promise<unknown>];

const scored = (item: any) => item && { member: item.value, score: item.score };
const entry = ({ id, message }: any) => ({ id, fields: { ...message } });
const sorted = (items: string[]) => items.toSorted();

function commands(random: (below: number) => number, step: number): Pair[] {
  const pick = <T>(items: T[]) => items[random(items.length)];
  // Now and then a key is of the wrong type.
  const key = (type: string) => `${random(25) ? type : pick([...'khlszx'])}${random(2)}`;
  const [k, k2, h, l, l2, s, s2, z, x] = [...'kkhllsszx'].map(key);
  const [v, w, score, i, j] = [
    pick(WORDS),
    pick(WORDS),
    pick(SCORES),
    random(7) - 3,
    random(7) - 3,
  ];
  const count = 1 + random(3);
  const doomed = [key(pick([...'khlszx'])), key(pick([...'hlszx']))];
  const at = 4_102_444_800 + random(100);
  const withscores = { withscores: true } as const;
  return [
    [(r) => r.set(k, v), (n) => n.set(k, v)],
    [(r) => r.set(k, v, { nx: true, exat: at }), (n) => n.set(k, v, { NX: true, EXAT: at })],
    [(r) => r.set(k, v, { xx: true, get: true }), (n) => n.set(k, v, { XX: true, GET: true })],
    [(r) => r.get(k), (n) => n.get(k)],
    [(r) => r.getdel(k), (n) => n.getDel(k)],
    [(r) => r.mget(k, k2), (n) => n.mGet([k, k2])],
    [(r) => r.mset({ [k]: v, [k2]: w }), (n) => n.mSet({ [k]: v, [k2]: w })],
    [(r) => r.append(k, v), (n) => n.append(k, v)],
    [(r) => r.getrange(k, i, j), (n) => n.getRange(k, i, j)],
    [(r) => r.strlen(k), (n) => n.strLen(k)],
    [(r) => r.incrby(k, i), (n) => n.incrBy(k, i)],
    [(r) => r.incrbyfloat(k, 0.25), (n) => n.incrByFloat(k, 0.25).then(Number)],
    [(r) => r.del(doomed), (n) => n.del(doomed)],
    [(r) => r.exists(k, h, l), (n) => n.exists([k, h, l])],
    [(r) => r.type(z), (n) => n.type(z)],
    [(r) => r.expireat(h, at, { nx: true }), (n) => n.expireAt(h, at, 'NX')],
    [(r) => r.expiretime(k), (n) => n.expireTime(k)],
    [(r) => r.persist(h), (n) => n.persist(h)],
    [(r) => r.keys('*').then(sorted), (n) => n.keys('*').then(sorted)],
    [(r) => r.hset(h, { [v]: w, n: i }), (n) => n.hSet(h, { [v]: w, n: i })],
    [(r) => r.hget(h, v), (n) => n.hGet(h, v)],
    [(r) => r.hmget(h, v, w), (n) => n.hmGet(h, [v, w])],
    [(r) => r.hgetall(h), async (n) => ({ ...(await n.hGetAll(h)) })],
    [(r) => r.hincrby(h, v, i), (n) => n.hIncrBy(h, v, i)],
    [(r) => r.hexists(h, v), (n) => n.hExists(h, v)],
    [(r) => r.hdel(h, v), (n) => n.hDel(h, v)],
    [(r) => r.rpush(l, v, w), (n) => n.rPush(l, [v, w])],
    [(r) => r.lpush(l, [v, w]), (n) => n.lPush(l, [v, w])],
    [(r) => r.lpop(l), (n) => n.lPop(l)],
    [(r) => r.rpop(l, count), (n) => n.rPopCount(l, count)],
    [(r) => r.lrange(l, i, j), (n) => n.lRange(l, i, j)],
    [(r) => r.lpos(l, v), (n) => n.lPos(l, v)],
    [(r) => r.lmove(l, l2, 'LEFT', 'RIGHT'), (n) => n.lMove(l, l2, 'LEFT', 'RIGHT')],
    [(r) => r.sadd(s, v, w), (n) => n.sAdd(s, [v, w])],
    [(r) => r.srem(s, v), (n) => n.sRem(s, v)],
    [(r) => r.smembers(s).then(sorted), (n) => n.sMembers(s).then(sorted)],
    [(r) => r.smismember(s, v, w), (n) => n.smIsMember(s, [v, w])],
    [(r) => r.sinter(s, s2).then(sorted), (n) => n.sInter([s, s2]).then(sorted)],
    [(r) => r.zadd(z, { [v]: score }), (n) => n.zAdd(z, { value: v, score })],
    [(r) => r.zincrby(z, score, v), (n) => n.zIncrBy(z, score, v)],
    [(r) => r.zmscore(z, v, w), (n) => n.zmScore(z, [v, w])],
    [(r) => r.zrank(z, v), (n) => n.zRank(z, v)],
    [(r) => r.zcount(z, score, Infinity), (n) => n.zCount(z, score, Infinity)],
    [
      (r) => r.zrange(z, i, j, withscores),
      async (n) => (await n.zRangeWithScores(z, i, j)).map(scored),
    ],
    [
      (r) => r.zrange(z, -Infinity, score, { byscore: true }),
      (n) => n.zRange(z, -Infinity, score, { BY: 'SCORE' }),
    ],
    [(r) => r.zpopmin(z), (n) => n.zPopMin(z).then(scored)],
    [(r) => r.xadd(x, step + 1, { [v]: w }), (n) => n.xAdd(x, `${step + 1}`, { [v]: w })],
    [
      (r) => r.xrange(x, '-', '+', { count }),
      async (n) => (await n.xRange(x, '-', '+', { COUNT: count })).map(entry),
    ],
    [(r) => r.xtrim(x, { maxlen: count }), (n) => n.xTrim(x, 'MAXLEN', count)],
    [(r) => r.multi().incr('n').get('n').exec(), (n) => n.multi().incr('n').get('n').exec()],
    [
      (r) => r.eval('return {KEYS[1], ARGV[1], 3}', k, v),
      (n) => n.eval('return {KEYS[1], ARGV[1], 3}', { keys: [k], arguments: [v] }),
    ],
  ];
}

test.each(PROTOCOLS)('RESP%i gives the values that node-redis gives', async (protocol) => {
  const ours = client(server, { protocol, database: 1 });
  const theirs = createClient({ url: server.url, database: 2, RESP: protocol });
  await theirs.connect();
  onTestFinished(() => theirs.destroy());
  await ours.flushall();

  const random = seeded(protocol);
  const succeeded = new Set<number>();
  let kinds = 0;
  for (let step = 0; step < 4000; step++) {
    const pairs = commands(random, step);
    const chosen = random((kinds = pairs.length));
    const [mine, other] = pairs[chosen];
    const [got, wanted] = await Promise.all([
      mine(ours).then(
        (value) => (succeeded.add(chosen), { value }),
        (error) => ({ error: error.reply }),
      ),
      other(theirs).then(
        (value) => ({ value }),
        (error) => ({ error: error.message }),
      ),
    ]);
    expect(got, `step ${step}: ${mine}`).toStrictEqual(wanted);
  }
  expect(succeeded.size).toBe(kinds);
});
