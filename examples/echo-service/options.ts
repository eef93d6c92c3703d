import { parseArgs } from 'node:util';

const USAGE = `Usage: npm start -- [--serve] [--port N]

  --serve    stay up until Ctrl-C, in place of the short load test
  --port N   listen on this port (default: any free one)

REDIS_URL names a Redis server of your own.`;

/** Reads the command line. It ends the process after --help, or on a mistake. */
export function readOptions(): { serve: boolean; port: number } {
  try {
    const { values } = parseArgs({
      options: {
        serve: { type: 'boolean', default: false },
        port: { type: 'string', default: '0' },
        help: { type: 'boolean', short: 'h' },
      },
    });
    if (values.help) {
      console.log(USAGE);
      process.exit(0);
    }
    const port = Number(values.port);
    if (!/^\d+$/.test(values.port) || port > 65535) {
      throw new Error(`--port takes a number from 0 to 65535, not "${values.port}"`);
    }
    return { serve: values.serve, port };
  } catch (error) {
    return refuse((error as Error).message);
  }
}

export function refuse(mistake: string): never {
  console.error(`${mistake}\n\n${USAGE}`);
  process.exit(2);
}
