export type { BufferSequence, WriteData } from './bytes.js';
export { lines, type LinesOptions } from './lines.js';
export { Path, type PathStyle } from './path/index.js';
export type { ReadStream, WriteSink, WriteStream } from './stream.js';
