import { commandRow } from '../redis/command-row.js';
import { gets } from '../redis/strings.js';

export default commandRow({
  work: 'GET of 64 KiB as text',
  ...gets(16, 64 * 1024),
  floor: 1.3,
  goal: 2,
});
