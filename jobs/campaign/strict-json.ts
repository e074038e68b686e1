/** JSON would turn an infinity into null in silence, and two different tasks would then share a key. */
export function strictJson(value: unknown): string {
  return JSON.stringify(value ?? null, (key, item: unknown) => {
    if (typeof item === 'number' && !Number.isFinite(item))
      throw new TypeError(`${key} is ${item}: JSON cannot hold it`);
    return item;
  });
}
