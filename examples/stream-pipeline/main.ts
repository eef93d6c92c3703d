// A transform is a stream over a stream, so transforms chain, and each reads only when asked.
import {
  compressSource,
  decompressSource,
  fromBytes,
  fromNodeWritable,
  lines,
  pushTo,
  type BufferSource,
  type Input,
} from 'millrace/io';

/** Makes a transform of a function from lines to lines. */
function mapLines(input: Input, change: (line: string) => string | undefined): BufferSource {
  const source = lines(input);
  let pending = Buffer.alloc(0);
  return {
    async pull() {
      while (pending.length === 0) {
        const { done, value } = await source.next();
        if (done) return [];
        const line = change(value);
        if (line !== undefined) pending = Buffer.from(`${line}\n`);
      }
      return [pending];
    },
    consume(count) {
      pending = pending.subarray(count);
    },
  };
}

const log = fromBytes('info: started\r\nerror: no water\r\ninfo: waiting\r\nerror: wheel stuck');
await using archive = compressSource('gzip', log, { level: 9 });

await using unpacked = decompressSource('gzip', archive, { maxSize: 1024 });
const errors = mapLines(unpacked, (line) => (line.startsWith('error') ? line : undefined));
let number = 0;
const numbered = mapLines(errors, (line) => `${++number}. ${line.toUpperCase()}`);

const count = await pushTo(numbered, fromNodeWritable(process.stdout));
console.log(`${count} bytes came out.`);
