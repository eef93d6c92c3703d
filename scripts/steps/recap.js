// Finds the failed tests in a runner's output, so that they can be told again at the very end:
// that is all of a long log that a reader may get to see.

import { stripVTControlCharacters } from 'node:util';

/** @typedef {string[]} Finding The line that names a failure, and then those that explain it. */

const MOST_LINES = 120;
const MOST_LINES_EACH = 16;
const WIDTH = 240;

/** How vitest, ava and cargo begin an account of a failure. */
const OPENING = new RegExp(
  [
    /^ FAIL /,
    /^⎯+ (Unhandled (Rejection|Error)|Uncaught Exception|Startup Error|Source Error)\b(?!s)/,
    /^ {2}(✘|◌|Uncaught exception in|Unhandled rejection in|Failed to exit when running) /,
    /^---- .* stdout ----$/,
    /^error(\[\w+\])?: /,
  ]
    .map(({ source }) => source)
    .join('|'),
);
const CLOSING = /^(⎯{3}| {2}─$| {2}✔ | Test Files |failures:$)/;
/** Excerpts of source, and the frames of the runner or of Node. */
const NOISE = /^\s*(\d*\||\d+: |$)|^\s*(at|❯) .*(node_modules|node:)/;

/**
 * With no failure that it knows, as after a crash, the end of the output is the one finding.
 * @param {string} output
 * @returns {Finding[]}
 */
export function findFailures(output) {
  const lines = stripVTControlCharacters(output).split(/\r?\n/);
  /** @type {Finding[]} */
  const findings = [];
  /** @type {Finding | undefined} */
  let open;
  for (const line of lines) {
    // ava names a test when it fails, and gives the reason at the end, under its title.
    const named = findings.find(([first = '']) => isTitleIn(first, line));
    if (named) open = named;
    else if (OPENING.test(line)) findings.push((open = [line.trim()]));
    else if (CLOSING.test(line)) open = undefined;
    else if (!NOISE.test(line)) open?.push(line.trimEnd());
  }
  if (findings.length > 0) return findings;
  return [['its last words:', ...lines.filter((line) => line.trim()).slice(1 - MOST_LINES_EACH)]];
}

/**
 * @param {string} announcement
 * @param {string} line
 */
function isTitleIn(announcement, line) {
  return /^ {2}\S/.test(line) && `${announcement} `.startsWith(`✘ [fail]: ${line.trim()} `);
}

/**
 * The more findings there are, the less is said of each.
 * @param {Finding[]} findings
 */
export function recap(findings) {
  const shown = findings.slice(0, MOST_LINES);
  const each = Math.min(MOST_LINES_EACH, Math.floor(MOST_LINES / shown.length));
  const lines = shown.flatMap((finding) =>
    finding.slice(0, each).map((line, i) => `${i > 0 ? '    ' : ''}${line}`.slice(0, WIDTH)),
  );
  if (shown.length < findings.length) lines.push(`and ${findings.length - shown.length} more`);
  return lines;
}
