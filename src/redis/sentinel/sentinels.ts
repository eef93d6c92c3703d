import { ConnectionLostError, MillraceError } from '../../native/errors.js';
import type { Address } from '../../native/socket.js';
import { formatAddress } from '../../native/target.js';
import { now } from '../../native/timers.js';
import { Alarm } from '../connection/alarm.js';
import type { Locator, Search } from '../connection/locator.js';
import { settingsAt, settingsFrom, type Settings } from '../options.js';
import { Contact } from './contact.js';
import type { Service } from './options.js';
import type { Report } from './report.js';

/** Sentinels also announce a failover. This is for when that is missed, or cannot be heard. */
const ASKING_INTERVAL = 2000;
const MOST_SENTINELS = 16;
/** How long a search waits for fresh reports when `connectTimeout` is off. */
const PATIENCE = 1000;

/** A search that has no answer yet. */
interface Inquiry {
  readonly since: number;
  /** Armed while fresh reports are still waited for. */
  readonly patience: Alarm;
}

/**
 * Finds a service's server, and follows it. It listens to every sentinel at once, and believes the
 * one with the latest epoch, so that one which is frozen, or cut off from the rest, misleads nobody.
 */
export class Sentinels implements Locator {
  readonly #settings: Settings;
  readonly #service: Service;
  readonly #forSentinels: Settings;
  /** By the address that they were given or announced under. */
  readonly #contacts = new Map<string, Contact>();
  readonly #waiting = new Map<Search, Inquiry>();
  readonly #following = new Set<Search>();
  /** Those that have reported the epoch that is believed. */
  #witnesses = new WeakSet<Contact>();
  readonly #alarm = new Alarm();
  #believed: Report | undefined = undefined;
  #closed = false;

  constructor(settings: Settings, service: Service) {
    const { connectTimeout, healthCheckInterval, logger } = settings;
    const options = { ...service.options(), connectTimeout, healthCheckInterval, logger };
    this.#settings = settings;
    this.#service = service;
    this.#forSentinels = settingsFrom(options, undefined);
    for (const seed of service.seeds) this.#contact(seed, settingsAt(this.#forSentinels, seed));
    this.#askRegularly();
  }

  search(search: Search): () => void {
    const { connectTimeout } = this.#settings;
    const patience = new Alarm();
    patience.set(connectTimeout === Infinity ? PATIENCE : connectTimeout / 10, () =>
      this.#review(),
    );
    this.#waiting.set(search, { since: now(), patience });
    for (const contact of this.#contacts.values()) contact.insist();
    return () => {
      patience.clear();
      this.#waiting.delete(search);
      this.#following.delete(search);
    };
  }

  close(): Promise<unknown> {
    this.#closed = true;
    this.#alarm.clear();
    return Promise.all([...this.#contacts.values()].map((contact) => contact.close()));
  }

  #contact(address: Address, settings: Settings): void {
    const key = formatAddress(address);
    if (this.#contacts.has(key)) return;
    this.#contacts.set(key, new Contact(settings, this.#service, () => this.#review()));
  }

  #askRegularly(): void {
    this.#alarm.set(ASKING_INTERVAL, () => {
      for (const contact of this.#contacts.values()) contact.ask();
      this.#askRegularly();
    });
  }

  #review(): void {
    if (this.#closed) return;
    const contacts = [...this.#contacts.values()];
    const reports = contacts.flatMap(({ report }) => report ?? []);
    const before = this.#believed;
    // Within one epoch, what is believed stands, so that two sentinels cannot pull to and fro.
    const [best] = reports.toSorted(
      (a, b) => b.epoch - a.epoch || Number(differ(a, before)) - Number(differ(b, before)),
    );
    if (best !== undefined && (best.epoch >= (before?.epoch ?? 0) || this.#wereReset(contacts))) {
      if (best.epoch !== before?.epoch) this.#witnesses = new WeakSet();
      for (const contact of contacts) {
        if (contact.report?.epoch === best.epoch) this.#witnesses.add(contact);
      }
      this.#believed = best;
      this.#learn(reports);
      if (before !== undefined && differ(best, before)) this.#move(best);
    }
    for (const [search, { since, patience }] of this.#waiting) {
      if (patience.armed && !this.#heardSince(since)) continue;
      if (this.#believed !== undefined) this.#answer(search, this.#believed);
      else if (contacts.every(({ latest }) => latest !== undefined)) this.#giveUp(search, contacts);
    }
  }

  /**
   * Whether sentinels that all report an earlier epoch have been set up anew, and are not merely
   * behind. One that is behind has never known the later epoch.
   */
  #wereReset(contacts: readonly Contact[]): boolean {
    const heard = contacts.filter(({ report }) => report !== undefined);
    if (heard.length === contacts.length) return true;
    return 2 * heard.length > contacts.length && heard.some((one) => this.#witnesses.has(one));
  }

  /**
   * Whether enough sentinels have answered since then. What cost a link may have hidden a failover
   * too, and a primary that was replaced goes on saying that it is one. Half of the sentinels
   * include one of any majority. An announced one that never answered may be out of our reach.
   */
  #heardSince(since: number): boolean {
    const seeds = new Set(this.#service.seeds.map(formatAddress));
    const counted = [...this.#contacts].filter(([key, { proven }]) => proven || seeds.has(key));
    const fresh = counted.filter(([, { askedAt }]) => askedAt >= since);
    const reports = fresh.filter(([, { report }]) => report !== undefined);
    return fresh.length === counted.length || 2 * reports.length >= counted.length;
  }

  /** Meets the sentinels that others name, and forgets those that are gone and that none names. */
  #learn(reports: readonly Report[]): void {
    const named = [...this.#service.seeds, ...reports.flatMap(({ sentinels }) => sentinels)];
    const keys = new Set(named.map(formatAddress));
    for (const [key, contact] of this.#contacts) {
      if (keys.has(key) || !(contact.latest instanceof MillraceError)) continue;
      this.#contacts.delete(key);
      void contact.close();
    }
    const mapped = { ...this.#forSentinels, mapAddress: this.#settings.mapAddress };
    for (const address of named) {
      if (this.#contacts.has(formatAddress(address)) || this.#contacts.size >= MOST_SENTINELS)
        continue;
      try {
        this.#contact(address, settingsAt(mapped, address));
      } catch {
        // It is only a spare. If `mapAddress` is at fault, locating the server reports that.
      }
    }
  }

  #move({ primary }: Report): void {
    const cause = new ConnectionLostError(
      `the sentinels have made ${formatAddress(primary)} the primary`,
    );
    for (const search of this.#following) search.lost(cause, false);
  }

  #answer(search: Search, { primary, replicas }: Report): void {
    const choice = this.#service.role === 'replica' ? replicas : [];
    const replica = choice[Math.floor(Math.random() * choice.length)];
    this.#waiting.get(search)?.patience.clear();
    this.#waiting.delete(search);
    this.#following.add(search);
    let settings: Settings;
    try {
      settings = settingsAt(this.#settings, replica ?? primary);
    } catch (cause) {
      const message = `could not locate ${this.#settings.peer}: ${String(cause)}`;
      return search.lost(new MillraceError('BAD_ADDRESS', message, { cause }), true);
    }
    search.found({ target: settings.target, role: replica ? 'replica' : 'primary' });
  }

  #giveUp(search: Search, contacts: readonly Contact[]): void {
    const refusers = contacts.filter(({ refuses }) => refuses);
    const cause = (refusers[0] ?? contacts[0]!).latest as MillraceError;
    // A sentinel that is down may know the name that the others do not.
    const needed = cause.code === 'UNKNOWN_SERVICE' ? contacts.length : 1;
    const why = refusers.length > 0 ? '' : 'no sentinel can be reached: ';
    const message = `could not locate ${this.#settings.peer}: ${why}${cause.message}`;
    search.lost(new MillraceError(cause.code, message, { cause }), refusers.length >= needed);
  }
}

function differ(report: Report, other: Report | undefined): boolean {
  return other === undefined || formatAddress(report.primary) !== formatAddress(other.primary);
}
