// What a name may be on Linux, macOS and Windows at once. Windows is the strictest in all but length.

const MAX_NAME_BYTES = 255;
// oxlint-disable-next-line no-control-regex
const FORBIDDEN = /[\u0000-\u001f<>:"|?*\\/]|\p{Surrogate}/u;
// A device is still a device with an extension, and with spaces before that.
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[0-9¹²³]) *(?:\.|$)/i;

/** Quotes a user's text for a message, escaped and cut short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** Whether a component stands for a directory by its position, and so has no name of its own. */
export function isDots(component: string): boolean {
  return component === '.' || component === '..';
}

/** Why `name` cannot be a component of a portable path, if it cannot. */
export function faultInName(name: string): string | undefined {
  if (isDots(name)) return undefined;
  if (name === '') return 'a name cannot be empty';
  const character = FORBIDDEN.exec(name)?.[0];
  if (character === '\\') {
    return 'it holds a backslash; use forward slashes, or Path.fromNative for a Windows path';
  }
  const fault = faultOfSpelling(name, character);
  return fault && `the name ${quote(name)} ${fault}`;
}

function faultOfSpelling(name: string, character: string | undefined): string | undefined {
  if (character !== undefined) {
    const why = character >= '\ud800' ? 'is half of a character' : 'Windows forbids';
    return `holds ${quote(character)}, which ${why}`;
  }
  if (name.endsWith('.')) return 'ends in a dot, which Windows would drop';
  if (name.endsWith(' ')) return 'ends in a space, which Windows would drop';
  const device = DEVICE.exec(name)?.[1];
  if (device !== undefined) return `is the device ${device.toUpperCase()} on Windows`;
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `is longer than ${MAX_NAME_BYTES} bytes`;
  return undefined;
}
