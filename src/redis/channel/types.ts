/** Turns values into the bytes of an entry, and back. Both functions are synchronous. */
export interface ChannelCodec<T> {
  /** Stored in every entry. A receiver whose codec has another name does not decode it. */
  readonly name: string;
  /** Text is stored as UTF-8. If this throws, the send rejects and nothing is sent. */
  encode(value: T): string | Uint8Array;
  /** If this throws, the entry becomes a dead letter. */
  decode(data: Buffer): T;
}

/** Options of `redis.channel`. Times are in milliseconds. */
export interface RedisChannelOptions<T = unknown> {
  /** How many unacknowledged entries make this handle's sends wait. Default: 10,000. */
  capacity?: number | undefined;
  /** Every group gets every entry, and a group's consumers share them. Default: `default`. */
  group?: string | undefined;
  /** How long a consumer may be silent before what it holds goes to another. Default: 30 s. */
  claimAfter?: number | undefined;
  /** How many times an entry is delivered before it becomes a dead letter. Default: 5. */
  maxDeliveries?: number | undefined;
  /** The pause before a failed entry is delivered again, at most `claimAfter`. Default: 1 s. */
  retryDelay?: number | undefined;
  /** Default: JSON. */
  codec?: ChannelCodec<T> | undefined;
}

/** Which entry a value came from. */
export interface DeliveryInfo {
  /** The entry's stream ID. It is the same on every delivery, so it can serve to spot repeats. */
  readonly id: string;
  /** How many times the entry has been delivered to this group, this time included. */
  readonly deliveries: number;
}

/**
 * A value that stays with this consumer until it is settled by one of the three functions. They
 * need no `this`, and only the first call counts.
 *
 * Cancellation: they work in a cancelled task, which waits up to 3 s for the server's answer. If
 * one rejects, the entry may be delivered again.
 */
export interface Delivery<T> extends DeliveryInfo {
  readonly value: T;
  /** The work is done. */
  readonly ack: () => Promise<void>;
  /** The work failed: deliver it again after `retryDelay`, unless `maxDeliveries` is reached. */
  readonly retry: (error?: unknown) => Promise<void>;
  /** The work cannot succeed: make it a dead letter now. */
  readonly reject: (error?: unknown) => Promise<void>;
}

/** Options of `consume`. */
export interface ConsumeOptions {
  /** How many handlers run at once, up to 10,000. Default: 1. */
  concurrency?: number | undefined;
  /** Is told each error of the handler. If it throws, `consume` rejects with that. */
  onError?: ((error: unknown, delivery: DeliveryInfo) => void) | undefined;
}

/** An entry that a group gave up on. */
export interface DeadLetter {
  /** Its ID in the dead-letter stream. */
  readonly id: string;
  /** The ID that it had in the channel. */
  readonly entryId: string;
  readonly group: string;
  /** `failed`, `abandoned`, `rejected`, `undecodable` or `version`. More may be added. */
  readonly reason: string;
  /** The cause in words, such as the last error's message. */
  readonly detail: string;
  readonly deliveries: number;
  /** The entry's own fields, unchanged. The encoded value is `data`. */
  readonly fields: Record<string, Buffer>;
}

/** Options of `deadLetters`. */
export interface DeadLetterOptions {
  /** Starts after the dead letter with this `id`. */
  after?: string | undefined;
  /** Default: 100. */
  max?: number | undefined;
}
