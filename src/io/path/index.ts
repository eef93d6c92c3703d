export { Path, type PathStyle } from './path.js';
