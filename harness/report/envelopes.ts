// The ranges of a series' first few inputs, in as many stretches as a chart can show, however many steps there are.
import type { InputName } from '../../src/certificate/certificate.js';
import type { Step } from '../findings/series.js';
import { LISTED_INPUTS } from './names.js';

const MOST_STRETCHES = 400;

/** The steps `from` up to, but without, `to`. */
export interface Stretch {
  readonly from: number;
  readonly to: number;
}

/** The range that every certified step of a stretch has, and the furthest that any of them reaches. */
export interface Band extends Stretch {
  readonly lower: number;
  readonly upper: number;
  readonly lowest: number;
  readonly highest: number;
}

export class Envelopes {
  /** Steps to a stretch. */
  readonly width: number;
  readonly inputs: { readonly name: InputName; readonly bands: Map<number, Band> }[] = [];
  /** Whether any step has an input beyond those. */
  hasMore: boolean = false;
  private taken: number = 0;

  constructor(private readonly steps: number) {
    this.width = Math.ceil(steps / MOST_STRETCHES);
  }

  stretchAt(step: number): Stretch {
    const from = step - (step % this.width);
    return { from, to: Math.min(from + this.width, this.steps) };
  }

  /** Takes each step in the profile's order. */
  add({ status, box = [] }: Step): void {
    const stretch = this.stretchAt(this.taken++);
    for (const { lower, upper, ...name } of status === 'certified' ? box : []) {
      const bands = this.bandsOf(name);
      const before = bands?.get(stretch.from) ?? { lower, upper, lowest: lower, highest: upper };
      bands?.set(stretch.from, {
        ...stretch,
        lower: Math.max(before.lower, lower),
        upper: Math.min(before.upper, upper),
        lowest: Math.min(before.lowest, lower),
        highest: Math.max(before.highest, upper),
      });
    }
  }

  private bandsOf(name: InputName): Map<number, Band> | undefined {
    const known = this.inputs.find((own) => own.name.bus === name.bus && own.name.quantity === name.quantity);
    if (known) return known.bands;
    if (this.inputs.length === LISTED_INPUTS) return void (this.hasMore = true);
    const bands = new Map<number, Band>();
    this.inputs.push({ name, bands });
    return bands;
  }
}
