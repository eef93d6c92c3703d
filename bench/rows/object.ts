import { messageRow } from '../threads/message-row.js';

export default messageRow('object', 'three fields from a worker, capacity 1024', 4, 10);
