const LENGTH = 48;

/** Some of `bytes`, around position `at`, quoted and escaped for a message. */
export function excerpt(bytes: Uint8Array, at = 0): string {
  const from = Math.max(0, at - LENGTH / 2);
  const text = Array.from(bytes.subarray(from, from + LENGTH), spell).join('');
  return `${from > 0 ? '...' : ''}"${text}"${bytes.length > from + LENGTH ? '...' : ''}`;
}

/** Where two runs of bytes first differ, or -1 if the shorter is a prefix of the longer. */
export function firstDifference(a: Uint8Array, b: Uint8Array): number {
  return a.subarray(0, b.length).findIndex((byte, i) => byte !== b[i]);
}

function spell(byte: number): string {
  const escaped = JSON.stringify(String.fromCharCode(byte)).slice(1, -1);
  return byte < 0x7f && escaped.length <= 2 ? escaped : `\\x${byte.toString(16).padStart(2, '0')}`;
}
