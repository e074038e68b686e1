import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { figure, grouped, inward, percent, printable, range } from '../../report/format.js';
import { html } from '../../report/render/markup.js';

const read = (text: string) => Number(text.replace('−', '-').replaceAll(',', ''));

describe('numbers for people', () => {
  it('groups thousands and keeps small figures readable', () => {
    expect([1234567, -0.00123456, 0, 2.5e-9].map((value) => figure(value))).toEqual([
      '1,235,000',
      '−0.001235',
      '0',
      '2.5e-9',
    ]);
  });

  it('groups digits as the English locale does', () => {
    const value = fc.tuple(fc.integer(), fc.integer({ min: 0, max: 6 })).map(([whole, places]) => whole / 10 ** places);
    const agrees = (x: number) => grouped(x) === x.toLocaleString('en-US', { maximumFractionDigits: 20 });
    fc.assert(fc.property(value, agrees), { seed: 1 });
  });

  it('never rounds a share up to 100%', () => {
    expect([0.25, 0.99996, 1, 1.0002].map(percent)).toEqual(['25%', '99.996%', '100%', '100.02%']);
  });

  it('rounds a proved range inward', () => {
    expect(range(-40.2099, 40.2099, 'MW')).toBe('±40.2 MW');
    expect(range(-9.99999, 12.349, '%')).toBe('−9.999 to +12.34%');
    expect(range(10.00001, 10.0004, 'MW')).toBe('+10.0001 to +10.0004 MW');
  });

  it('prints every range within itself', () => {
    const value = fc
      .tuple(fc.integer(), fc.integer({ min: -14, max: 2 }))
      .map(([digits, power]) => digits * 10 ** power);
    const property = fc.property(value, value, (a, b) => {
      const [lower, upper] = [Math.min(a, b), Math.max(a, b)];
      const [from, to] = inward(lower, upper).map(read);
      return lower <= from && from <= to && to <= upper;
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe("users' text", () => {
  it('is escaped in text and attributes, and markup is not escaped twice', () => {
    const name = `<b a="1" c='2'>&`;
    const escaped = '&lt;b a=&quot;1&quot; c=&#39;2&#39;&gt;&amp;';
    expect(String(html`<p title="${name}">${[html`<i>${name}</i>`, false, 0]}</p>`)).toBe(
      `<p title="${escaped}"><i>${escaped}</i>0</p>`,
    );
  });

  it('loses control characters and broken surrogates, and nothing else', () => {
    expect(printable('a\u001b[2J\u0000\ud800 Å😀\n')).toBe('a\uFFFD[2J\uFFFD\uFFFD Å😀\n');
  });
});
