export type Complex = readonly [re: number, im: number];

export const ZERO: Complex = [0, 0];
export const ONE: Complex = [1, 0];

export const isZero = (a: Complex): boolean => a[0] === 0 && a[1] === 0;
export const plus = (a: Complex, b: Complex): Complex => [a[0] + b[0], a[1] + b[1]];
export const minus = (a: Complex, b: Complex): Complex => [a[0] - b[0], a[1] - b[1]];
export const times = (a: Complex, b: Complex): Complex => [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]];
export const scaled = (a: Complex, factor: number): Complex => [a[0] * factor, a[1] * factor];
export const conjugate = (a: Complex): Complex => [a[0], -a[1]];
export const magnitude = (a: Complex): number => Math.hypot(a[0], a[1]);
export const over = (a: Complex, b: Complex): Complex => scaled(times(a, conjugate(b)), 1 / (b[0] ** 2 + b[1] ** 2));

export function polar(size: number, degrees: number): Complex {
  const radians = (degrees * Math.PI) / 180;
  return [size * Math.cos(radians), size * Math.sin(radians)];
}

export const degreesOf = (a: Complex): number => (Math.atan2(a[1], a[0]) * 180) / Math.PI;
