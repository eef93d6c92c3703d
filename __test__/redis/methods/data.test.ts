import { expect } from 'vitest';
import { anyNumber, anyString, including, tours } from './tour.js';

const LATER = new Date('2100-01-01T00:00:00Z');
const LATER_MS = LATER.getTime();

tours({
  async strings(r, { is, t, ts }) {
    await is(r.set('a', 1, { ex: 100, nx: true }), 'OK');
    await is(r.set('a', 2, { nx: true }), null);
    await is(r.set('a', 'é', { xx: true, nx: false, get: true, keepttl: true }), t('1'));
    expect(await r.ttl('a')).toBeGreaterThan(0);
    await is(r.getex('a', { pxat: LATER }), t('é'));
    await is(r.pexpiretime('a'), LATER_MS);
    await is(r.getset('a', 'hello'), t('é'));
    await is(r.append('a', '!'), 6);
    await is(r.setrange('a', 0, 'j'), 6);
    await is(r.getrange('a', 0, 3), t('jell'));
    await is(r.substr('a', -1, -1), t('!'));
    await is(r.strlen('a'), 6);
    await is(r.getdel('a'), t('jello!'));
    await is(r.get('a'), null);
    await is(r.setnx('a', 'x'), 1);
    await is(r.setex('a', 100, 'x'), 'OK');
    await is(r.psetex('a', 100_000, 'x'), 'OK');
    await is(r.mset({ a: 'ohmytext', b: 'mynewtext' }), 'OK');
    await is(r.msetnx(new Map([['a', 1]])), 0);
    await is(r.mget(new Set(['a', 'none'])), [t('ohmytext'), null]);
    await is(r.mget('a', ['b']), ts('ohmytext', 'mynewtext'));
    await is(r.lcs('a', 'b'), t('mytext'));
    await is(r.lcs('a', 'b', { len: true }), 6);
    await is(r.lcs('a', 'b', { idx: true, minmatchlen: 4, withmatchlen: true }), {
      matches: [[[4, 7], [5, 8], 4]],
      len: 6,
    });
    await is(r.incr('n'), 1);
    await is(r.decr('n'), 0);
    await is(r.incrby('n', 2n ** 60n), 2n ** 60n);
    await is(r.decrby('n', 2n ** 60n), 0);
    await is(r.incrbyfloat('n', 1.5), 1.5);
    await is(r.echo(7), t('7'));
    await is(r.ping(), 'PONG');
    await is(r.ping('x'), t('x'));
  },

  async keys(r, { is, t, ts }) {
    await r.set('a', 'x');
    await is(r.randomkey(), t('a'));
    await is(r.keys('*'), ts('a'));
    await is(r.scan(0, { match: 'a*', count: 100, type: 'string' }), {
      cursor: '0',
      keys: ts('a'),
    });
    await is(r.type('a'), 'string');
    await is(r.expire('a', 100, { xx: true }), 0);
    await is(r.pexpire('a', 100_000), 1);
    await is(r.expireat('a', LATER, { gt: true }), 1);
    await is(r.expiretime('a'), LATER_MS / 1000);
    await is(r.pexpireat('a', LATER_MS), 1);
    await is(r.persist('a'), 1);
    await is(r.pttl('a'), -1);
    await is(r.copy('a', 'b', { replace: true }), 1);
    await is(r.rename('b', 'c'), 'OK');
    await is(r.renamenx('c', 'a'), 0);
    await is(r.move('c', 1), 1);
    await is(r.restore('d', 0, (await r.dump('a'))!, { idletime: 1000 }), 'OK');
    expect(await r.object_idletime('d')).toBeGreaterThanOrEqual(1000);
    await is(r.restore_asking('d', 0, (await r.dump('a'))!, { replace: true }), 'OK');
    await is(r.dump('none'), null);
    await is(r.object_encoding('a'), 'embstr');
    await is(r.object_refcount('a'), 1);
    await is(r.object_freq('none'), null);
    await is(r.exists('a', 'd', 'none'), 2);
    await is(r.touch(['a']), 1);
    await is(r.unlink('d'), 1);
    await is(r.del(['a', 'none']), 1);
    await r.rpush('l', 3, 1, 2);
    await is(r.sort('l', { desc: true, limit: { offset: 0, count: 2 } }), ts('3', '2'));
    await is(r.sort('l', { store: 'sorted' }), 3);
    await is(r.sort_ro('l', { get: ['#', 'no*'], limit: { offset: 0, count: 1 } }), [t('1'), null]);
    await is(r.wait(0, 1), 0);
  },

  async bits(r, { is }) {
    await is(r.setbit('b', 7, 1), 0);
    await is(r.getbit('b', 7), 1);
    await is(r.bitcount('b'), 1);
    await is(r.bitcount('b', 0, 6, 'bit'), 0);
    await is(r.bitpos('b', 1), 7);
    await is(r.bitop('NOT', 'c', 'b'), 1);
    const byte = { encoding: 'u8', offset: '#0' } as const;
    await is(
      r.bitfield('b', [
        { set: { ...byte, value: 255 } },
        { overflow: 'FAIL' },
        { incrby: { ...byte, increment: 1 } },
        { get: byte },
      ]),
      [1, null, 255],
    );
    await is(r.bitfield_ro('b', { get: byte }), [255]);
    await is(r.pfadd('p', ['a', 'b']), 1);
    await is(r.pfmerge('q', 'p'), 'OK');
    await is(r.pfcount('p', 'q'), 2);
    await is(r.pfdebug('ENCODING', 'p'), 'sparse');
  },

  async hashes(r, { is, t, ts }) {
    await is(r.hset('h', { a: 1 }), 1);
    await is(r.hrandfield('h'), t('a'));
    await is(r.hrandfield('h', 1), ts('a'));
    await is(r.hrandfield('h', 1, { withvalues: true }), [{ field: t('a'), value: t('1') }]);
    await is(r.hscan('h', 0), { cursor: '0', entries: [{ field: t('a'), value: t('1') }] });
    await is(r.hset('h', 'b', 2, 'c', 3), 2);
    await is(r.hmset('h', [['c', 'four']]), 'OK');
    await is(r.hsetnx('h', 'a', 0), 0);
    await is(r.hgetall('h'), { a: t('1'), b: t('2'), c: t('four') });
    await is(r.hkeys('h'), ts('a', 'b', 'c'));
    await is(r.hvals('h'), ts('1', '2', 'four'));
    await is(r.hget('h', 'a'), t('1'));
    await is(r.hmget('h', ['a', 'z']), [t('1'), null]);
    await is(r.hincrby('h', 'a', 2), 3);
    await is(r.hincrbyfloat('h', 'a', 0.25), 3.25);
    await is(r.hexists('h', 'a'), 1);
    await is(r.hstrlen('h', 'c'), 4);
    await is(r.hdel('h', 'a', 'b'), 2);
    await is(r.hlen('h'), 1);
  },

  async lists(r, { is, t, ts }) {
    await is(r.rpush('l', 'cdefghij'.split('')), 8);
    await is(r.lpush('l', 'b'), 9);
    await is(r.lpushx('l', 'a'), 10);
    await is(r.rpushx('none', 'a'), 0);
    await is(r.linsert('l', 'AFTER', 'a', 'x'), 11);
    await is(r.lset('l', 1, 'a'), 'OK');
    await is(r.lpos('l', 'a', { rank: 2 }), 1);
    await is(r.lpos('l', 'a', { count: 0 }), [0, 1]);
    await is(r.lrem('l', 1, 'a'), 1);
    await is(r.lindex('l', -1), t('j'));
    await is(r.lpop('l'), t('a'));
    await is(r.rpop('l', 2), ts('j', 'i'));
    await is(r.lpop('none', 2), null);
    await is(r.lmove('l', 'm', 'LEFT', 'RIGHT'), t('b'));
    await is(r.blmove('l', 'm', 'left', 'right', 1), t('c'));
    await is(r.rpoplpush('l', 'm'), t('h'));
    await is(r.brpoplpush('l', 'm', 1), t('g'));
    await is(r.blpop(['none', 'l'], 1), { key: t('l'), element: t('d') });
    await is(r.brpop('none', 0.01), null);
    await is(r.lmpop(['none', 'l'], 'LEFT'), { key: t('l'), elements: ts('e') });
    await is(r.blmpop(1, 'l', 'RIGHT', { count: 5 }), { key: t('l'), elements: ts('f') });
    await is(r.ltrim('m', 1, -1), 'OK');
    await is(r.llen('m'), 3);
    await is(r.lrange('m', 0, -1), ts('h', 'b', 'c'));
  },

  async sets(r, { is, t, ts }) {
    await is(r.sadd('s', new Set([1, 2])), 2);
    await is(r.sadd('u', 2, 3), 2);
    await is(r.smembers('s'), ts('1', '2'));
    await is(r.sscan('s', '0'), { cursor: '0', members: ts('1', '2') });
    await is(r.sismember('s', 1), 1);
    await is(r.smismember('s', [1, 3]), [1, 0]);
    await is(r.sinter('s', 'u'), ts('2'));
    await is(r.sdiff('s', 'u'), ts('1'));
    await is(r.sunion('s', 'u'), including(ts('1', '2', '3')));
    await is(r.sintercard(['s', 'u'], { limit: 5 }), 1);
    await is(r.sunionstore('d', 's', 'u'), 3);
    await is(r.sdiffstore('d', 's', 'u'), 1);
    await is(r.sinterstore('d', ['s', 'u']), 1);
    await is(r.srandmember('d'), t('2'));
    await is(r.srandmember('d', -2), ts('2', '2'));
    await is(r.spop('d', 1), ts('2'));
    await is(r.spop('d'), null);
    await is(r.smove('s', 'u', 1), 1);
    await is(r.srem('u', 1, 2), 2);
    await is(r.scard('u'), 1);
  },

  async 'sorted sets'(r, { is, t, ts }) {
    const s = (member: string, score: number) => ({ member: t(member), score });
    const all = [s('a', -Infinity), s('b', 1.5), s('c', 3), s('d', Infinity)];
    const withscores = { withscores: true } as const;
    await is(r.zadd('z', { a: -Infinity, b: 1 }), 2);
    await is(r.zadd('z', [{ member: 'c', score: 2 }]), 1);
    await is(r.zadd('z', new Map([['d', Infinity]]), { nx: true, ch: true }), 1);
    await is(r.zadd('z', { member: 'b', score: 0.5 }, { incr: true }), 1.5);
    await is(r.zadd('z', { b: 1 }, { incr: true, nx: true }), null);
    await is(r.zincrby('z', 1, 'c'), 3);
    await is(r.zscore('z', 'a'), -Infinity);
    await is(r.zmscore('z', 'b', 'none'), [1.5, null]);
    await is(r.zrank('z', 'b'), 1);
    await is(r.zrevrank('z', 'none'), null);
    await is(r.zcount('z', '(1.5', Infinity), 2);
    await is(r.zrange('z', 0, -1, withscores), all);
    await is(
      r.zrange('z', 5, 0, { byscore: true, rev: true, limit: { offset: 0, count: 1 } }),
      ts('c'),
    );
    await is(r.zrange('none', 0, -1, withscores), []);
    await is(r.zrevrange('z', 0, -1, withscores), all.toReversed());
    await is(r.zrangebyscore('z', 0, 2, withscores), [all[1]]);
    await is(r.zrevrangebyscore('z', 2, 0, withscores), [all[1]]);
    await is(r.zscan('z', 0), { cursor: '0', members: all });
    await is(r.zrangestore('y', 'z', 1, 1), 1);
    await is(r.zrandmember('y'), t('b'));
    await is(r.zrandmember('y', 1), ts('b'));
    await is(r.zrandmember('y', 1, withscores), [all[1]]);
    await is(r.zinter(['y', 'z'], { weights: [2, 4], aggregate: 'MAX', withscores: true }), [
      s('b', 6),
    ]);
    await is(r.zunion('y', withscores), [all[1]]);
    await is(r.zdiff(['z', 'y']), ts('a', 'c', 'd'));
    await is(r.zintercard(['y', 'z']), 1);
    await is(r.zinterstore('x', ['y', 'z']), 1);
    await is(r.zdiffstore('x', ['z'], 'y'), 3);
    await is(r.zunionstore('x', ['y', 'z'], { aggregate: 'min' }), 4);
    await is(r.zpopmin('x'), all[0]);
    await is(r.zpopmax('x', 2), [all[3], all[2]]);
    await is(r.zmpop('x', 'MIN'), { key: t('x'), members: [all[1]] });
    await is(r.zpopmin('x'), null);
    await is(r.bzpopmin('z', 1), { key: t('z'), ...all[0] });
    await is(r.bzpopmax(['z'], 1), { key: t('z'), ...all[3] });
    await is(r.bzmpop(1, 'z', 'MAX', { count: 2 }), { key: t('z'), members: [all[2], all[1]] });
    await r.zadd('w', { a: 0, b: 0, c: 0, d: 0, e: 0 });
    await is(r.zlexcount('w', '-', '[b'), 2);
    await is(r.zrangebylex('w', '-', '(b'), ts('a'));
    await is(r.zrevrangebylex('w', '+', '[e'), ts('e'));
    await is(r.zremrangebylex('w', '-', '[a'), 1);
    await is(r.zremrangebyrank('w', 0, 0), 1);
    await is(r.zrem('w', 'c'), 1);
    await is(r.zcard('w'), 2);
    await is(r.zremrangebyscore('w', 0, 0), 2);
  },

  async places(r, { is, t, ts }) {
    const here = { longitude: 13.4, latitude: 52.5 };
    const near = { longitude: expect.closeTo(13.4), latitude: expect.closeTo(52.5) };
    const match = {
      member: t('a'),
      distance: expect.closeTo(0),
      hash: anyNumber,
      coordinates: near,
    };
    const details = { withcoord: true, withdist: true, withhash: true } as const;
    const byradius = { radius: 1, unit: 'km' } as const;
    await is(
      r.geoadd('g', [
        { ...here, member: 'a' },
        { longitude: 13.4, latitude: 53.5, member: 'b' },
      ]),
      2,
    );
    await is(r.geopos('g', 'a', 'none'), [near, null]);
    await is(r.geodist('g', 'a', 'b', 'km'), expect.closeTo(111.2, 1));
    await is(r.geodist('g', 'a', 'none'), null);
    await is(r.geohash('g', 'a', 'none'), [anyString, null]);
    await is(r.geosearch('g', { fromlonlat: here, byradius }), ts('a'));
    await is(r.geosearch('g', { frommember: 'a', byradius, ...details }), [match]);
    await is(
      r.geosearchstore('d', 'g', { frommember: 'a', bybox: { width: 1, height: 300, unit: 'KM' } }),
      2,
    );
    await is(r.georadius('g', 13.4, 52.5, 1, 'km', { store: 'd' }), 1);
    await is(r.georadius_ro('g', 13.4, 52.5, 1, 'km', details), [match]);
    await is(r.georadiusbymember('g', 'a', 1, 'km', { withdist: true }), [
      { member: t('a'), distance: 0 },
    ]);
    await is(r.georadiusbymember_ro('g', 'a', 200, 'km', { desc: true, count: 1 }), ts('b'));
  },

  async streams(r, { is, t }) {
    const e = (n: number) => ({ id: `${n}-0`, fields: { n: t(`${n}`) } });
    await is(r.xadd('s', '*', { n: 0 }, { nomkstream: true }), null);
    for (const n of [1, 2, 3, 4]) await is(r.xadd('s', n, { n }, { maxlen: 3 }), `${n}-0`);
    await is(r.xtrim('s', { minid: 3 }), 1);
    await is(r.xtrim('s', { maxlen: 1, approximate: true, limit: 10 }), 0);
    await is(r.xlen('s'), 2);
    await is(r.xrange('s', '-', '+'), [e(3), e(4)]);
    await is(r.xrevrange('s', '+', '-', { count: 1 }), [e(4)]);
    await is(r.xread({ s: 3, none: 0 }, { count: 5, block: 1000 }), { s: [e(4)] });
    await is(r.xread({ s: '$' }), null);
    await is(r.xgroup_create('s', 'g', '$', { mkstream: true }), 'OK');
    await is(r.xgroup_setid('s', 'g', 0), 'OK');
    await is(r.xpending('s', 'g'), { count: 0, first: null, last: null, consumers: [] });
    await is(r.xreadgroup('g', 'c', { s: '>' }), { s: [e(3), e(4)] });
    await is(r.xpending('s', 'g'), {
      count: 2,
      first: '3-0',
      last: '4-0',
      consumers: [{ name: 'c', count: 2 }],
    });
    await is(r.xpending('s', 'g', '-', '+', 1, undefined, { idle: 0 }), [
      { id: '3-0', consumer: 'c', idle: anyNumber, deliveries: 1 },
    ]);
    await is(r.xclaim('s', 'g', 'c', 0, '3-0'), [e(3)]);
    await is(r.xclaim('s', 'g', 'c', 0, ['3-0'], { justid: true }), ['3-0']);
    await is(r.xautoclaim('s', 'g', 'c', 0, 0, { count: 1, justid: true }), {
      cursor: '4-0',
      ids: ['3-0'],
      deleted: [],
    });
    expect(await r.xinfo_stream('s')).toMatchObject({
      length: 2,
      groups: 1,
      'last-generated-id': '4-0',
      'first-entry': e(3),
    });
    expect(await r.xinfo_stream('s', { full: true })).toMatchObject({
      entries: [e(3), e(4)],
      groups: [{ name: 'g', consumers: [{ name: 'c', 'pel-count': 2 }] }],
    });
    expect(await r.xinfo_groups('s')).toMatchObject([{ name: 'g', pending: 2 }]);
    expect(await r.xinfo_consumers('s', 'g')).toMatchObject([{ name: 'c', idle: anyNumber }]);
    await is(r.xdel('s', '3-0'), 1);
    await is(r.xreadgroup('g', 'c', { s: 0 }), { s: [{ id: '3-0', fields: null }, e(4)] });
    await is(r.xautoclaim('s', 'g', 'c', 0, 0), {
      cursor: '0-0',
      entries: [e(4)],
      deleted: ['3-0'],
    });
    await is(r.xack('s', 'g', '4-0'), 1);
    await is(r.xgroup_createconsumer('s', 'g', 'd'), 1);
    await is(r.xgroup_delconsumer('s', 'g', 'd'), 0);
    await is(r.xgroup_destroy('s', 'g'), 1);
    await is(r.xsetid('s', '9-0'), 'OK');
  },

  async 'hash fields that expire'(r, { is, t, needs }) {
    await needs('hsetex');
    await is(r.hsetex('h', { a: 1, b: 2 }, { fnx: true, pxat: LATER }), 1);
    await is(r.hpexpiretime('h', 'a', ['none']), [LATER_MS, -2]);
    await is(r.hpersist('h', 'a'), [1]);
    await is(r.httl('h', 'a'), [-1]);
    await is(r.hexpire('h', 100, ['a', 'b'], { nx: true }), [1, 0]);
    await is(r.hpexpire('h', 100_000, 'a'), [1]);
    await is(r.hexpireat('h', LATER, 'a'), [1]);
    await is(r.hexpiretime('h', 'a'), [LATER_MS / 1000]);
    await is(r.hpexpireat('h', LATER, 'a'), [1]);
    await is(r.hgetex('h', ['a', 'none'], { persist: true }), [t('1'), null]);
    await is(r.hpttl('h', 'a'), [-1]);
  },

  async 'the additions of Valkey 9.1'(r, { is, t, ts, needs }) {
    await needs('clusterscan');
    await is(r.msetex({ a: 1, b: 2 }, { nx: true, ex: 100 }), 1);
    await is(r.set('a', 3, { ifeq: 2 }), null);
    await is(r.delifeq('a', 1), 1);
    await r.hset('h', { a: 1 });
    await is(r.hscan('h', 0, { novalues: true }), { cursor: '0', fields: ts('a') });
    await is(r.hgetdel('h', 'a'), [t('1')]);
    await r.zadd('z', { a: 0.5 });
    await is(r.zrank('z', 'a', { withscore: true }), { rank: 0, score: 0.5 });
    await is(r.zrevrank('z', 'none', { withscore: true }), null);
    await is(r.zscan('z', 0, { noscores: true }), { cursor: '0', members: ts('a') });
    await r.geoadd('g', { longitude: 1, latitude: 1, member: 'in' });
    const bypolygon = [
      [0, 0],
      [4, 0],
      [0, 4],
    ].map(([longitude, latitude]) => ({ longitude, latitude }));
    await is(r.geosearch('g', { bypolygon }), ts('in'));
    await is(r.waitaof(0, 0, 1), [0, 0]);
    await is(r.script_show(await r.script_load('return 1')), 'return 1');
    await is(r.client_setinfo({ lib_name: 'tour' }), 'OK');
    await r.config_set({ 'commandlog-request-larger-than': 100 });
    await is(r.commandlog_reset('large-request'), 'OK');
    await r.echo('x'.repeat(200));
    await is(r.commandlog_len('LARGE-REQUEST'), 1);
    expect(await r.commandlog_get(1, 'LARGE-REQUEST')).toMatchObject([
      { amount: anyNumber, args: ['ECHO', anyString] },
    ]);
    await is(r.commandlog_help(), including([anyString]));
  },
});
