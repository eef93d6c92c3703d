// What a row is. To add one, put a file in `bench/rows` whose default export is a `Row`; the
// file's name is the row's. Every process loads that file, so a contender imports its library
// inside `start`, and no process carries another contender's code.

export interface Row {
  /** What is done, in a few words. */
  work: string;
  /** What `Trial.run` counts, in the singular: a `command`, a `job`. */
  unit: string;
  /**
   * Operations a second, the CPU time that the contender's whole process spends on each, or the
   * 99th percentile of their delays.
   */
  metric: 'rate' | 'cpu' | 'latency';
  /** Makes the rounds this many times longer, for work that comes in large pieces. */
  stretch?: number;
  /** Ratios to the best peer: the least that is acceptable, and where tuning aims. Both or neither. */
  floor?: number | undefined;
  goal?: number | undefined;
  /** Present on a row that needs Redis. It gets a new server, on which `seed` is run first. */
  redis?: {
    seed: string[][];
    /** Three shards in place of one server. The setting has the address of one. */
    cluster?: boolean;
    /** Reached over TLS. The setting has the authority to trust. */
    tls?: boolean | undefined;
  };
  /** Whether other rows have these very contenders, so that a smoke run need only try a few. */
  usualField?: boolean;
  contenders: Contender[];
}

export interface Contender {
  name: string;
  /** The ratio compares the one `subject` with the best `peer`. An `aside` is only shown. */
  role: 'subject' | 'peer' | 'aside';
  /** A program that may be missing: the runtime to use, or a tool to be given in the setting. */
  needs?: 'bun' | 'redis-benchmark';
  /** Called once, in a process of the contender's own. */
  start(setting: Setting): Promise<Trial>;
}

export interface Executable {
  command: string;
  env: Record<string, string>;
}

export interface Setting {
  /** On a row that asks for Redis. */
  redis?: RedisAddress | undefined;
  /** For a contender that needs it. */
  redisBenchmark?: Executable | undefined;
}

export interface RedisAddress {
  host: string;
  port: number;
  url: string;
  ca?: string | undefined;
}

export interface Trial {
  /**
   * Works for about `ms`, and rejects on any wrong result. The harness times the call, unless the
   * work is done by a program that gives its own `seconds`.
   */
  run(ms: number): Promise<{ count: number; seconds?: number; p99Ms?: number }>;
  close?(): unknown;
}

/** One round of one contender. */
export interface Sample {
  count: number;
  seconds: number;
  /** Absent when another program did the work. */
  cpuSeconds?: number;
  /** On a row of latency. */
  p99Ms?: number | undefined;
}
