// Dense algebra for the searches, on flat arrays because it is their inner loop.

export function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

export function total(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** out += factor·x */
export function addMultiple(out: Float64Array, factor: number, x: Float64Array): void {
  for (let j = 0; j < out.length; j++) out[j] += factor * x[j];
}

/** Solves (rows·rowsᵀ + diag(diagonal))·x = b by Cholesky's method, and leaves x in b. */
export function solveGram(rows: readonly Float64Array[], diagonal: Float64Array, b: Float64Array): void {
  const lower = gram(rows);
  lower.forEach((row, i) => {
    const whole = row[i] + diagonal[i];
    let pivot = whole;
    for (let j = 0; j < i; j++) {
      const above = lower[j];
      let sum = row[j];
      for (let p = 0; p < j; p++) sum -= row[p] * above[p];
      row[j] = sum / above[j];
      pivot -= row[j] ** 2;
    }
    // A row that repeats earlier ones leaves only rounding in its pivot.
    row[i] = Math.sqrt(Math.max(pivot, 1e-13 * whole));
    for (let p = 0; p < i; p++) b[i] -= row[p] * b[p];
    b[i] /= row[i];
  });
  for (let i = lower.length - 1; i >= 0; i--) {
    const row = lower[i];
    b[i] /= row[i];
    for (let p = 0; p < i; p++) b[p] -= row[p] * b[i];
  }
}

/** rows·rowsᵀ, up to the diagonal. Two rows by two columns at a time halves the loads. */
function gram(rows: readonly Float64Array[]): Float64Array[] {
  const product = rows.map((_, i) => new Float64Array(i + 2));
  for (let i = 0; i < rows.length; i += 2) {
    const below = Math.min(i + 1, rows.length - 1);
    const a = rows[i];
    const b = rows[below];
    for (let j = 0; j <= i; j += 2) {
      const c = rows[j];
      const d = rows[Math.min(j + 1, below)];
      let ac = 0;
      let ad = 0;
      let bc = 0;
      let bd = 0;
      for (let p = 0; p < a.length; p++) {
        ac += a[p] * c[p];
        ad += a[p] * d[p];
        bc += b[p] * c[p];
        bd += b[p] * d[p];
      }
      product[i][j] = ac;
      product[i][j + 1] = ad;
      product[below][j] = bc;
      product[below][j + 1] = bd;
    }
  }
  return product;
}
