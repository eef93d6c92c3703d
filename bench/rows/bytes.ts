import { messageRow } from '../threads/message-row.js';

export default messageRow('bytes', '1 KiB from a worker, capacity 1024', 5, 15);
