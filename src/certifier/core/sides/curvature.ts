import type { SelfMap } from '../proof/self-map.js';
import { bySide, intervals, SIDES, type Intervals, type RemainderFactors } from '../system.js';
import { addMultiple } from '../dense.js';

/** Small enough that cubic terms vanish beside quadratic ones. */
const PROBE = 1e-4;

/** The rows to second order, B·Δu + C·ρ(B·Δu), with each remainder a sum of squares and products of its factors. */
export class Curvature {
  /** Over ranges from 0 to h, each end of an enclosure is h² times the coefficient of its square or product. */
  private readonly coefficients: Intervals;

  constructor(
    private readonly map: SelfMap,
    private readonly factors: RemainderFactors,
  ) {
    const { expansion } = map;
    const rows = intervals(expansion.rows.state.rows);
    const inputs = intervals(expansion.centre.length);
    rows.upper.fill(PROBE);
    inputs.upper.fill(PROBE);
    const ends = intervals(expansion.remainders.columns);
    expansion.enclose(rows, inputs, ends);
    this.coefficients = bySide((side) => ends[side].map((end) => end / PROBE ** 2));
  }

  /** How the gradient of weights·rows by the inputs changes between the centre and the centre plus `move`. */
  slopeChange(weights: Float64Array, move: Float64Array): Float64Array {
    const { toInputs, toRemainders, expansion } = this.map;
    const { stateRows } = expansion;
    const rows = toInputs.times(move);
    const values = new Float64Array(stateRows + move.length);
    values.set(rows.subarray(0, stateRows));
    values.set(move, stateRows);
    const effect = toRemainders.weigh(weights);

    const pull = new Float64Array(values.length);
    for (const side of SIDES) {
      const { start, index } = this.factors[side];
      this.coefficients[side].forEach((coefficient, j) => {
        if (start[j] === start[j + 1]) return;
        // A square has one factor, which is then both the first and the last.
        const first = index[start[j]];
        const last = index[start[j + 1] - 1];
        pull[first] += effect[j] * coefficient * values[last];
        pull[last] += effect[j] * coefficient * values[first];
      });
    }
    rows.fill(0).set(pull.subarray(0, stateRows));
    const change = toInputs.weigh(rows);
    addMultiple(change, 1, pull.subarray(stateRows));
    return change;
  }
}
