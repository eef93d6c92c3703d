// A message is a list of buffers, which is measured, cut and written without being joined.
import { BufferCursor, bufferSize, bufferSlice, bufferSuffix, read, write } from 'millrace/io';
import { MockReadStream, MockWriteStream } from 'millrace/testing';

const body = [Buffer.from('Hello, '), Buffer.from('buffers!')];
const header = Buffer.alloc(2);
header.writeUInt16BE(bufferSize(body));
const message = [header, ...body];
console.log(`${bufferSize(message)} bytes in ${message.length} pieces`);
console.log(`bytes 5 to 12: ${bufferSlice(message, 5, 12).join('|')}`);
console.log(`the last 3: ${bufferSuffix(message, 3).join('|')}`);

for (const cursor = new BufferCursor(body); !cursor.done;) {
  const window = cursor.window(6);
  console.log(`window: ${window.join('|')}`);
  cursor.consume(bufferSize(window));
}

// A write gathers from many buffers, and a read scatters into many.
const wire = new MockWriteStream({ maxWriteSize: 4 });
await write(wire, message);
const [length, greeting, name] = [Buffer.alloc(2), Buffer.alloc(7), Buffer.alloc(8)];
await read(new MockReadStream(wire.data), [length, greeting, name]);
console.log(`read back ${length.readUInt16BE()} bytes: ${greeting}${name}`);
