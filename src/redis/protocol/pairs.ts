/** An ordinary object from keys and values in turn. A key that is not text is made into text. */
export function objectFromPairs(items: readonly unknown[]): Record<string, unknown> {
  const object: Record<string, unknown> = {};
  for (let i = 0; i + 1 < items.length; i += 2) {
    const item = items[i];
    const key = typeof item === 'string' ? item : keyOf(item);
    if (key === '__proto__') {
      const field = { value: items[i + 1], writable: true, enumerable: true, configurable: true };
      Object.defineProperty(object, key, field);
    } else {
      object[key] = items[i + 1];
    }
  }
  return object;
}

// A map as a key could carry a field named `toString`, so it is never asked to convert itself.
function keyOf(item: unknown): string {
  if (typeof item !== 'object' || item === null || Buffer.isBuffer(item)) return String(item);
  return JSON.stringify(item, (_, value: unknown) =>
    typeof value === 'bigint' ? `${value}` : value,
  );
}
