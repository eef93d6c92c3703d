// Most writes of text are small. They are encoded into one buffer that the thread reuses, which
// spares each an allocation, and go to the system from there.
import { copyAscii, SHORT_TEXT } from './ascii.js';

const SIZE = 64 * 1024;

/** What `stageText` last wrote. It must be used, or copied, before anything else runs. */
export const staged = Buffer.allocUnsafeSlow(SIZE);

/** Encodes text, or a list of it, to `staged`, and gives the size; -1 if it is not that, or long. */
export function stageText(data: unknown): number {
  if (!Array.isArray(data)) return append(data, 0);
  let end = 0;
  for (let i = 0; i < data.length && end !== -1; i++) end = append(data[i], end);
  return end;
}

function append(text: unknown, at: number): number {
  // A UTF-16 unit takes three bytes at most.
  if (typeof text !== 'string' || at + 3 * text.length > SIZE) return -1;
  if (text.length <= SHORT_TEXT && copyAscii(text, staged, at)) return at + text.length;
  return at + staged.write(text, at);
}
