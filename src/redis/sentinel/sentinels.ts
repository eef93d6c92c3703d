import { ConnectionLostError, MillraceError } from '../../native/errors.js';
import type { Address } from '../../native/socket.js';
import { formatAddress } from '../../native/target.js';
import { nextTick } from '../../native/timers.js';
import { Alarm } from '../connection/alarm.js';
import type { Locator, Search } from '../connection/locator.js';
import { settingsAt, settingsFrom, type Settings } from '../options.js';
import { Contact } from './contact.js';
import type { Service } from './options.js';
import type { Report } from './report.js';

/** Sentinels also announce a failover. This is for when that is missed, or cannot be heard. */
const ASKING_INTERVAL = 2000;
const MOST_SENTINELS = 16;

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
  readonly #waiting = new Set<Search>();
  readonly #following = new Set<Search>();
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
    this.#waiting.add(search);
    for (const contact of this.#contacts.values()) contact.ask();
    // What is believed now will do: the role is checked, and a newer report moves the link.
    nextTick(() => this.#review());
    return () => {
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
    this.#contacts.set(key, new Contact(settings, this.#service.name, () => this.#review()));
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
    const reports = contacts.flatMap(({ latest }) =>
      latest === undefined || latest instanceof MillraceError ? [] : [latest],
    );
    const before = this.#believed;
    // Within one epoch, what is believed stands, so that two sentinels cannot pull to and fro.
    const [best] = reports.toSorted(
      (a, b) => b.epoch - a.epoch || Number(differ(a, before)) - Number(differ(b, before)),
    );
    // An epoch goes back only if every sentinel says so, as when they have all been set up anew.
    if (
      best !== undefined &&
      (best.epoch >= (before?.epoch ?? 0) || reports.length === contacts.length)
    ) {
      this.#believed = best;
      this.#learn(reports);
      if (before !== undefined && differ(best, before)) this.#move(best);
    }
    if (this.#believed !== undefined) this.#answer(this.#believed);
    else if (contacts.every(({ latest }) => latest !== undefined)) this.#giveUp(contacts);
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

  #answer({ primary, replicas }: Report): void {
    for (const search of this.#waiting) {
      const choice = this.#service.role === 'replica' ? replicas : [];
      const replica = choice[Math.floor(Math.random() * choice.length)];
      this.#waiting.delete(search);
      this.#following.add(search);
      let settings: Settings;
      try {
        settings = settingsAt(this.#settings, replica ?? primary);
      } catch (cause) {
        search.lost(
          new MillraceError(
            'BAD_ADDRESS',
            `could not locate ${this.#settings.peer}: ${String(cause)}`,
            { cause },
          ),
          true,
        );
        continue;
      }
      search.found({ target: settings.target, role: replica ? 'replica' : 'primary' });
    }
  }

  #giveUp(contacts: readonly Contact[]): void {
    const refuser = contacts.find(({ refuses }) => refuses);
    const cause = (refuser ?? contacts[0]!).latest as MillraceError;
    const message = `could not locate ${this.#settings.peer}: ${cause.message}`;
    for (const search of this.#waiting)
      search.lost(new MillraceError(cause.code, message, { cause }), refuser !== undefined);
  }
}

function differ(report: Report, other: Report | undefined): boolean {
  return other === undefined || formatAddress(report.primary) !== formatAddress(other.primary);
}
