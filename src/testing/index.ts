export { bufgrind } from './bufgrind.js';
export { checkReadContract, type IdleInput, type ReadContractOptions } from './contract/read.js';
export type { ContractOptions } from './contract/rules.js';
export { checkWriteContract, type ObservedOutput } from './contract/write.js';
export { fuse, FuseError, type Fuse, type FuseOptions } from './fuse.js';
export type { MockOptions } from './gate.js';
export { MockBufferSource, MockReadSource, MockReadStream } from './mock-input.js';
export { MockBufferSink, MockWriteSink, MockWriteStream } from './mock-output.js';
export { MockStream } from './mock-stream.js';
