// Every command of a cluster passes through here, so ASCII keys are hashed without being encoded.
import { isBytes } from '../../io/bytes.js';

export const SLOTS = 16_384;

/** CRC-16/XMODEM, a byte at a time. */
const TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** The slot of a key: that of its hash tag, if it has one that is not empty. */
export function slotOf(key: string | number | bigint | Uint8Array): number {
  if (typeof key === 'string') return slotOfText(key, true);
  return isBytes(key)
    ? slotOfText(Buffer.from(key).toString('latin1'), false)
    : slotOfText(String(key), true);
}

function slotOfText(key: string, mustBeAscii: boolean): number {
  const open = key.indexOf('{');
  const close = open === -1 ? -1 : key.indexOf('}', open + 1);
  const tagged = close > open + 1;
  const end = tagged ? close : key.length;
  let crc = 0;
  let seen = 0;
  for (let i = tagged ? open + 1 : 0; i < end; i++) {
    const code = key.charCodeAt(i);
    seen |= code;
    crc = ((crc << 8) & 0xffff) ^ TABLE[((crc >> 8) ^ code) & 0xff]!;
  }
  return mustBeAscii && seen > 0x7f ? slotOf(Buffer.from(key)) : crc & (SLOTS - 1);
}
