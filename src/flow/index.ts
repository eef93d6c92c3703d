export { bundle, type Bundle } from './bundle.js';
export { thunk, type Thunk } from './thunk.js';
