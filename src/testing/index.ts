export { bufgrind } from './bufgrind.js';
