export type { FileStream } from './file-stream.js';
export { openFile, type FileFlags, type OpenFileOptions } from './open.js';
