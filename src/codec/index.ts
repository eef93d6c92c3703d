// Values as bytes, for other threads. Only `transfer` is public.
export { Decoder, type OpenEnd } from './decoder.js';
export { encode, Encoder, type Attachments } from './encoder.js';
export { PORTABLE, type Portable } from './format.js';
export { transfer } from './transfer.js';
