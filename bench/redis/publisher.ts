// The process that publishes. It writes prepared bytes to a bare socket, the same for every
// subscriber, one pipeline at a time.

import { once } from 'node:events';
import { connect } from 'node:net';
import { answerParent } from '../harness/remote.js';

export interface Publication {
  port: number;
  channel: string;
  /** One pipeline's messages, in ASCII. */
  payloads: string[];
}

answerParent(async ({ port, channel, payloads }: Publication) => {
  const bulk = (text: string) => `$${text.length}\r\n${text}\r\n`;
  const commands = payloads.map(
    (payload) => `*3\r\n${['PUBLISH', channel, payload].map(bulk).join('')}`,
  );
  const pipeline = Buffer.from(commands.join(''));
  const oneListenerEach = ':1\r\n'.repeat(payloads.length);
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  const chunks = socket[Symbol.asyncIterator]();
  return {
    async answer(pipelines: number) {
      for (let i = 0; i < pipelines; i++) {
        socket.write(pipeline);
        let replies = '';
        while (replies.length < oneListenerEach.length) replies += (await chunks.next()).value;
        if (replies !== oneListenerEach) throw new Error(`wrong replies: ${replies.slice(0, 80)}`);
      }
      return true;
    },
    close() {},
  };
});
