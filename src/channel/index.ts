export { channel } from './channel.js';
export { ChannelClosedError } from './closed.js';
export { select, type Selectable, type Selected, type SelectOptions } from './select.js';
export {
  fromReadable,
  toReadable,
  toReadableStream,
  toWritable,
  toWritableStream,
} from './streams.js';
export type { Channel, Offer, Received, Receiver, Sender, WaitOptions } from './types.js';
export { openShared, sharedChannel } from './shared/channel.js';
export type { SharedChannel, SharedHandle, SharedReceiver, SharedSender } from './shared/types.js';
