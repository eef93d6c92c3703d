import { jobRow } from '../threads/job-row.js';

export default jobRow(64, 10, 40);
