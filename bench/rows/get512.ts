import { commandRow } from '../redis/command-row.js';
import { gets } from '../redis/strings.js';

export default commandRow({ work: 'GET of 32 B', ...gets(512, 32), floor: 2.5, goal: 4 });
