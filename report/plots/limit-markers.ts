import type { Stop } from '../../src/study/study.js';

/** Equal for two stops if they are the same side of the same limit. */
export function stopKey(stop: Stop): string {
  return 'side' in stop ? [stop.limit, stop.side, stop.bus, stop.branch ?? stop.name, stop.bandOf].join() : stop.limit;
}

/** The numbers of the limits that a report's plots point at. A limit keeps its number in every plot and table. */
export class LimitMarkers {
  private readonly numbers: Map<string, number> = new Map();

  /** The limit that ends the range is number 1. */
  constructor(binding?: Stop) {
    if (binding && 'side' in binding) this.mark(binding);
  }

  /** Its number, which is the next free one if it has none yet. */
  mark(stop: Stop): number {
    const number = this.numberOf(stop) ?? this.numbers.size + 1;
    this.numbers.set(stopKey(stop), number);
    return number;
  }

  numberOf(stop: Stop): number | undefined {
    return this.numbers.get(stopKey(stop));
  }
}
