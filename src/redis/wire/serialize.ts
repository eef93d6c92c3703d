import { constants } from 'node:buffer';
import { wireArguments, type Spread, type Value } from '../commands/values.js';
import { checkCommandName } from '../lookup.js';
import { Command } from '../protocol/command.js';
import { Encoder } from '../protocol/encoder.js';

/**
 * A command as the bytes that a server reads, to be written to any stream. The connection is yours,
 * so no command is refused.
 */
export function serializeCommand(name: string, ...args: (Value | Spread)[]): Buffer {
  const command = new Command(checkCommandName('serializeCommand', name));
  const encoder = new Encoder(constants.MAX_LENGTH);
  encoder.command(command, wireArguments(name, args));
  // The encoder's spare room was never cleared, and a view would hand it out.
  return Buffer.from(encoder.bytes.subarray(0, encoder.end));
}
