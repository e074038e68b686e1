/** A number for people, with a true minus sign and grouped thousands. */
export function figure(value: number, digits: number = 4): string {
  if (!Number.isFinite(value)) return value > 0 ? '∞' : value < 0 ? '−∞' : '–';
  const size = Math.abs(Number(value.toPrecision(digits)));
  const plain = size === 0 || (size >= 1e-5 && size < 1e9);
  const text = plain ? grouped(size) : size.toExponential();
  return value < 0 ? `−${text}` : text;
}

/** With commas between thousands. `toLocaleString` does the same, but its first call takes longer than a small study. */
export function grouped(value: number): string {
  return String(value).replace(/\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ','));
}

export function signed(value: number, digits?: number): string {
  return `${value > 0 ? '+' : ''}${figure(value, digits)}`;
}

/** A share as a percentage. Only 1 itself reads as 100%. */
export function percent(share: number): string {
  const value = 100 * share;
  const digits = [3, 4, 5, 6, 7, 8].find((count) => Number(value.toPrecision(count)) !== 100);
  if (digits === undefined && share < 1) return '99.999999%';
  return `${figure(value, digits)}%`;
}

/** For a legend, where a row of zeros would tell nothing. */
export function roughPercent(share: number): string {
  return share < 1e-5 ? 'under 0.001%' : percent(share);
}

/** A proved share as a percentage, rounded down. Near 100% it has enough digits to show two of the shortfall. */
export function provedShare(share: number): string {
  const digits = share < 1 ? Math.min(Math.max(3, 1 + Math.ceil(-Math.log10(1 - share))), 10) : 3;
  // The share is rounded, not the percentage, since multiplying by 100 may itself round up.
  return `${figure(100 * roundDown(share, digits), digits)}%`;
}

/** The nearest number of `digits` significant digits that is not above `value`. */
export function roundDown(value: number, digits: number = 4): number {
  const nearest = Number(value.toPrecision(digits));
  if (nearest <= value) return nearest;
  const step = 10 ** (Math.floor(Math.log10(Math.abs(value))) + 1 - digits);
  return Number((nearest - step).toPrecision(digits));
}

/** The nearest number of `digits` significant digits that is not below `value`. */
export function roundUp(value: number, digits?: number): number {
  return -roundDown(-value, digits);
}

/** A proved risk, rounded up. One that already has four digits stays as it is. */
export function provedRisk(risk: number): string {
  return figure(roundUp(risk));
}

/** The ends of a range, rounded inward so that the printed range lies within the proved one. */
export function inward(lower: number, upper: number): [string, string] {
  const digits = [4, 6, 8, 12].find((count) => -roundDown(-lower, count) <= roundDown(upper, count)) ?? 17;
  return [signed(-roundDown(-lower, digits), digits), signed(roundDown(upper, digits), digits)];
}

/** Such as "±40.2 MW" or "−3 to +12.5%". */
export function range(lower: number, upper: number, unit: string): string {
  const [from, to] = inward(lower, upper);
  if (lower === upper) return withUnit(to, unit);
  return withUnit(lower === -upper ? `±${to.slice(1)}` : `${from} to ${to}`, unit);
}

export function withUnit(text: string, unit: string): string {
  return unit === '%' || unit === '' ? text + unit : `${text} ${unit}`;
}

/** Such as "1 bus" or "1,354 buses". */
export function count(amount: number, one: string, many: string = `${one}s`): string {
  return `${grouped(amount)} ${amount === 1 ? one : many}`;
}

/** The first `most` lines and how many are left, unless saying so takes as much room as the rest. */
export function abridged(lines: readonly string[], most: number): string[] {
  if (lines.length <= most + 1) return [...lines];
  return [...lines.slice(0, most), `and ${grouped(lines.length - most)} more`];
}

/** Those of the texts whose condition held. */
export function present(...texts: readonly (string | false | null | undefined)[]): string[] {
  return texts.flatMap((text) => text || []);
}

/** Such as "a, b and c". */
export function listed(texts: readonly string[]): string {
  return texts.length > 1 ? `${texts.slice(0, -1).join(', ')} and ${texts.at(-1)}` : texts.join('');
}

/** With a capital and a full stop. The unit "p.u." brings its own. */
export function sentence(text: string): string {
  return capitalised(text).replace(/\.?$/, '.');
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Control characters would be acted on by a terminal, and make XML unreadable; direction marks reorder a row. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\uFFFE\uFFFF]/gu, '\uFFFD');
}
