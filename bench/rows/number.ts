import { messageRow } from '../threads/message-row.js';

export default messageRow('number', 'a number from a worker, capacity 1024', 5, 15);
