import { commandRow } from '../redis/command-row.js';
import { gets } from '../redis/strings.js';

export default commandRow({ work: 'GET of 32 B', ...gets(1, 32), floor: 1.1, goal: 1.4 });
