// The standard normal distribution, to full relative accuracy both near 0 and far out in the tail.

/** The series is used below this, and the continued fraction above. */
const CROSSOVER = 2.5;
const FRACTION_DEPTH = 80;

export function density(x: number): number {
  return Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
}

/** P(0 < Z < x) for x ≥ 0, by φ(x)·(x + x³/3 + x⁵/15 + …). */
function central(x: number): number {
  if (x > CROSSOVER) return 0.5 - tail(x);
  let sum = 0;
  for (let n = 3, term = x; term > 1e-17 * sum; term *= (x * x) / n, n += 2) sum += term;
  return sum * density(x);
}

/** P(Z > x) for x ≥ 0, by Laplace's φ(x) / (x + 1/(x + 2/(x + …))). */
function tail(x: number): number {
  if (!(x > CROSSOVER)) return 0.5 - central(x);
  let fraction = x;
  for (let n = FRACTION_DEPTH; n > 0; n--) fraction = x + n / fraction;
  return density(x) / fraction;
}

/** P(Z > x), for any x. */
export function upperTail(x: number): number {
  return x < 0 ? 1 - tail(-x) : tail(x);
}

/** ln P(-below < Z < above), for below, above ≥ 0. */
export function logMass(below: number, above: number): number {
  const outside = tail(below) + tail(above);
  return outside < 0.5 ? Math.log1p(-outside) : Math.log(central(below) + central(above));
}
