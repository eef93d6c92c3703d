// Verdaccio, in a process that sends its parent the port and ends when that parent lets go of it.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const [folder = '', tools = ''] = process.argv.slice(2);
process.on('disconnect', () => process.exit());

const { runServer } = createRequire(tools)('verdaccio');
const server = await runServer({
  configPath: join(folder, 'config.yaml'),
  storage: join(folder, 'storage'),
  auth: { htpasswd: { file: join(folder, 'htpasswd') } },
  uplinks: {},
  packages: { '**': { access: '$all', publish: '$all' } },
  max_body_size: '100mb',
  web: { enable: false },
  log: { type: 'stdout', level: 'fatal' },
});
await once(server.listen(0, '127.0.0.1'), 'listening');
process.send?.(server.address().port);
