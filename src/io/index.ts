export type { BufferSequence, WriteData } from './bytes.js';
export { fromBytes } from './chunk-source.js';
export { BufferCursor } from './cursor.js';
export {
  CircularDynamicBuffer,
  FlatDynamicBuffer,
  type DynamicBuffer,
  type DynamicBufferOptions,
} from './dynamic.js';
export { fromNodeDuplex, fromNodeReadable, fromNodeWritable } from './foreign/from-node.js';
export { fromWebReadable, fromWebWritable } from './foreign/from-web.js';
export type { AdapterOptions } from './foreign/loan.js';
export { toNodeDuplex, toNodeReadable, toNodeWritable } from './foreign/to-node.js';
export { toWebReadable, toWebWritable } from './foreign/to-web.js';
export { toBufferSink, toBufferSource, toReadSource, toWriteSink } from './lift.js';
export { openFile, type FileFlags, type FileStream, type OpenFileOptions } from './file/index.js';
export { lines, type LinesOptions } from './lines.js';
export { Path, type PathStyle } from './path/index.js';
export { readToEnd, readUntil, type Matcher, type ReadLimit } from './read-until.js';
export { read, readSome } from './read.js';
export { bufferCopy, bufferPrefix, bufferSize, bufferSlice, bufferSuffix } from './sequence.js';
export type {
  BufferSink,
  BufferSource,
  ByteSink,
  ByteSource,
  Closable,
  Input,
  Output,
  ReadSource,
  ReadStream,
  WriteSink,
  WriteStream,
} from './stream.js';
export { pullFrom, pushTo, type TransferOptions } from './transfer.js';
export { write } from './write.js';
export type { CompressionFormat, CompressionOptions } from './zlib/engine.js';
export { compress, decompress } from './zlib/one-shot.js';
export {
  compressSink,
  decompressSink,
  type CompressionSink,
  type CompressionSinkOptions,
} from './zlib/sink.js';
export { compressSource, decompressSource } from './zlib/source.js';
