export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** The largest magnitude. */
export function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

export function isPositive(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!(values[i] > 0)) return false;
  return true;
}

/** out = a + share·(b - a) */
export function mix(a: Float64Array, b: Float64Array, share: number, out: Float64Array): void {
  for (let i = 0; i < a.length; i++) out[i] = a[i] + share * (b[i] - a[i]);
}

/** Several times as fast as `map`. */
export function times(factor: number, values: Float64Array): Float64Array {
  const product = values.slice();
  for (let i = 0; i < product.length; i++) product[i] *= factor;
  return product;
}
