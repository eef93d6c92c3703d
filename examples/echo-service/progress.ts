const WIDTH = 24;

/** Redraws a one-line bar. Only a terminal shows it, so that a log stays clean. */
export function showProgress(fraction: number, label: string): void {
  const { stdout } = process;
  if (!stdout.isTTY) return;
  const bar = '█'.repeat(Math.round(Math.min(fraction, 1) * WIDTH)).padEnd(WIDTH, '░');
  // A line that wraps cannot be drawn over.
  stdout.write(`\r${bar} ${label}`.slice(0, stdout.columns || undefined));
  stdout.clearLine(1);
}

export function clearProgress(): void {
  const { stdout } = process;
  if (!stdout.isTTY) return;
  stdout.cursorTo(0);
  stdout.clearLine(0);
}
