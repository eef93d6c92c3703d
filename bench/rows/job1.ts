import { jobRow } from '../threads/job-row.js';

export default jobRow(1, 1.5, 10);
