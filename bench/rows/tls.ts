import { commandRow } from '../redis/command-row.js';
import { gets } from '../redis/strings.js';

export default commandRow({
  work: 'GET of 256 B over TLS',
  ...gets(64, 256),
  command: undefined,
  tls: true,
  floor: 1.8,
  goal: 3,
});
