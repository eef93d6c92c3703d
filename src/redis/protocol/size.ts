/** An estimate of the bytes that a decoded reply keeps alive. */
export function sizeOf(reply: unknown): number {
  if (typeof reply === 'string' || Buffer.isBuffer(reply)) return 24 + reply.length;
  if (typeof reply !== 'object' || reply === null) return 8;
  const parts: unknown[] = Array.isArray(reply) ? reply : Object.entries(reply).flat();
  return parts.reduce((sum: number, part) => sum + sizeOf(part), 32);
}
