import { systemError } from '../native/addon.js';
import { RawSocket } from '../native/socket.js';
import { Dial } from '../net/dial.js';
import { Opening } from '../net/opening.js';
import { Socket } from '../net/socket.js';

const HOST = '127.0.0.1';

/**
 * The two ends of a new TCP connection on loopback. Close both.
 *
 * Cancellation: safe. Nothing is left open.
 */
export function socketPair(): Promise<[Socket, Socket]> {
  return connectedPair((near, far) => [new Socket(near), new Socket(far)]);
}

/** Connects two raw sockets, and gives what `wrap` makes of them. */
export function connectedPair<T>(wrap: (near: RawSocket, far: RawSocket) => T): Promise<T> {
  return Opening.run('a pair of sockets', (opening) => {
    let listener: RawSocket | undefined;
    let near: RawSocket | undefined;
    let dial: Dial | undefined;
    const stop = (): void => {
      dial?.stop();
      near?.close();
      listener?.close();
    };
    const fail = (error: unknown): void => {
      stop();
      opening.fail(systemError(error, 'make a pair of sockets'));
    };
    const accept = (): void => {
      try {
        const far = near && acceptFrom(listener!, near);
        if (far === undefined) return;
        listener!.close();
        opening.succeed(wrap(near!, far));
      } catch (error) {
        fail(error);
      }
    };
    opening.stop = stop;
    try {
      listener = RawSocket.listen(HOST, 0, 8);
    } catch (error) {
      return fail(error);
    }
    listener.owner = { onReadable: accept, onWritable() {} };
    const connected = (socket: RawSocket): void => {
      near = socket;
      accept();
    };
    dial = new Dial(listener.address('local')!, { connected, failed: fail });
    dial.start();
  });
}

/** Any other program on the machine can reach the port too, and is turned away. */
function acceptFrom(listener: RawSocket, near: RawSocket): RawSocket | undefined {
  for (let far = listener.accept(); far !== undefined; far = listener.accept()) {
    const from = far.address('remote');
    if (from?.host === HOST && from.port === near.address('local')?.port) return far;
    far.close();
  }
  return undefined;
}
