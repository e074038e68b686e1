import { leastScaleHolding, type Family } from '../geometry/family.js';
import type { InputAffineSystem, SolvedPoint } from '../system.js';
import type { Witness } from './result.js';
import { walk } from './walk.js';

/** Up to this many inputs, every corner is tried. */
const FEW_INPUTS = 3;

/** Keeps the insecure input of least scale among those met. It steers the search and proves nothing. */
export class WitnessSearch<P extends SolvedPoint> {
  best?: Witness;

  /** `start` is the solution at the family's anchor. */
  constructor(
    private readonly system: InputAffineSystem<P>,
    private readonly family: Family,
    readonly start: P,
  ) {}

  /** Walks from the anchor to an input of the region at `scale`. Returns the solution there, if the way is secure. */
  probe(input: Float64Array, scale: number): P | undefined {
    const via = this.family.waypoint?.(input);
    const first = via && walk(this.system, this.start, via);
    const { point, blocked } = first?.blocked ? first : walk(this.system, first?.point ?? this.start, input);
    if (!blocked) return point;
    const found = leastScaleHolding(this.family, blocked.input, scale);
    if (found < (this.best?.scale ?? Infinity)) this.best = { ...blocked, scale: found };
    return undefined;
  }

  /** Probes the corners that lie furthest in these directions, in the region at `scale` or at the best witness. */
  probeCorners(directions: readonly Float64Array[], scale: number): void {
    const size = this.family.anchor.length;
    const signs = (pattern: number): Float64Array =>
      this.family.anchor.map((_, i) => ((pattern >> Math.min(i, 30)) & 1 ? 1 : -1));
    const patterns = size <= FEW_INPUTS ? Array.from({ length: 2 ** size }, (_, pattern) => pattern) : [0, -1];
    const tried = new Set<string>();
    for (const direction of [...directions, ...patterns.map(signs)]) {
      const within = Math.min(scale, this.best?.scale ?? Infinity);
      // Directions with the same signs lead to the same corner of a box.
      const key = direction.map((value) => +(value > 0)).join('');
      if (!tried.has(key)) this.probe(this.family.at(within).extremePoint(direction), within);
      tried.add(key);
    }
  }
}
