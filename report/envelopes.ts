// The ranges of a series' first few inputs, in as many stretches as a chart can show, however many steps there are.
import type { InputName, InputRange } from '../src/certificate/certificate.js';
import { inputName, nameInput } from '../src/study/input-names.js';
import type { SeriesStep } from './findings/series.js';
import { LISTED_INPUTS } from './names.js';

const MOST_STRETCHES = 400;

/** The steps `from` up to, but without, `to`. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/**
 * Over some certified steps, `lower` to `upper` lies in the range of every one, and is NaN if one lacks the input.
 * `lowest` and `highest` are the furthest ends of any.
 */
type Extent = Readonly<Record<'lower' | 'upper' | 'lowest' | 'highest', number>>;

export type Band = Stretch & Extent;

/** A step lacks an input at "loads" if it leaves that bus no load. */
const LACKING: Extent = { lower: NaN, upper: NaN, lowest: Infinity, highest: -Infinity };

const joined = (a: Extent, b: Extent): Extent => ({
  lower: Math.max(a.lower, b.lower),
  upper: Math.min(a.upper, b.upper),
  lowest: Math.min(a.lowest, b.lowest),
  highest: Math.max(a.highest, b.highest),
});

const isSame = (a: InputName, b: InputName): boolean => nameInput(a) === nameInput(b);

export class Envelopes {
  /** Steps to a stretch. */
  readonly width: number;
  readonly inputs: { readonly name: InputName; readonly bands: Map<number, Band>; whole?: Extent }[] = [];
  /** Whether any step has an input beyond those. */
  hasMore: boolean = false;
  private taken: number = 0;
  private lastCertified: number = -1;

  constructor(private readonly steps: number) {
    this.width = Math.ceil(steps / MOST_STRETCHES);
  }

  stretchAt(step: number): Stretch {
    const from = step - (step % this.width);
    return { from, to: Math.min(from + this.width, this.steps) };
  }

  /** Takes each step in the profile's order. */
  add({ status, box = [] }: SeriesStep): void {
    const step = this.taken++;
    if (status !== 'certified') return;
    const stretch = this.stretchAt(step);
    for (const range of box) this.enter(inputName(range));
    for (const input of this.inputs) {
      const range = box.find((name) => isSame(name, input.name));
      const own = range ? { ...range, lowest: range.lower, highest: range.upper } : LACKING;
      const since = (from: number, known?: Extent): Extent =>
        joined(known ?? (this.lastCertified >= from ? LACKING : own), own);
      input.whole = since(0, input.whole);
      const band = since(stretch.from, input.bands.get(stretch.from));
      if (band.lowest < Infinity) input.bands.set(stretch.from, { ...stretch, ...band });
    }
    this.lastCertified = step;
  }

  /** For each input that every certified step has, the part that their ranges share. */
  common(): InputRange[] {
    return this.inputs.flatMap(({ name, whole: { lower, upper } = LACKING }) =>
      lower <= upper ? { ...name, lower, upper } : [],
    );
  }

  private enter(name: InputName): void {
    if (this.inputs.some((own) => isSame(own.name, name))) return;
    if (this.inputs.length === LISTED_INPUTS) this.hasMore = true;
    else this.inputs.push({ name, bands: new Map() });
  }
}
