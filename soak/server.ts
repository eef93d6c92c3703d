import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HOST, Relay } from './relay.js';

interface Process {
  readonly port: number;
  stop(): Promise<void>;
}

export type StartRedis = (options: { args: string[] }) => Promise<Process>;

/** In memory where there is a place for that, since waiting for a disk would set the pace. */
function makeFolder(): string {
  try {
    return mkdtempSync('/dev/shm/millrace-soak-');
  } catch {
    return mkdtempSync(join(tmpdir(), 'millrace-soak-'));
  }
}

/**
 * A private Redis behind a relay. It logs each write before it answers, so whatever it has
 * acknowledged is there after it has been killed.
 */
export class Server {
  readonly relay: Relay;
  restarts = 0;
  readonly #start: StartRedis;
  readonly #folder = makeFolder();
  #process: Process | undefined;

  private constructor(start: StartRedis, relay: Relay) {
    this.#start = start;
    this.relay = relay;
    process.on('exit', () => rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 }));
  }

  static async start(start: StartRedis): Promise<Server> {
    const server = new Server(start, await Relay.to(undefined));
    await server.#launch();
    return server;
  }

  get url(): string {
    return `redis://${HOST}:${this.relay.port}`;
  }

  async restart(): Promise<void> {
    await this.#kill();
    await this.#launch();
    this.restarts++;
  }

  async close(): Promise<void> {
    await this.relay.close();
    await this.#kill();
  }

  async #launch(): Promise<void> {
    const log = ['--appendonly', 'yes', '--appendfsync', 'always'];
    const short = ['--auto-aof-rewrite-min-size', '16mb'];
    this.#process = await this.#start({ args: ['--dir', this.#folder, ...log, ...short] });
    this.relay.target = this.#process.port;
  }

  async #kill(): Promise<void> {
    // Both at once, so that the server dies in the middle of its work.
    const stopped = this.#process?.stop();
    this.relay.orphan();
    await stopped;
  }
}
