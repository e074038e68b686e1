// The part of a plane that is worth drawing.
import { between, type PlanePoint, type Window } from '../../harness/claim/plane.js';
import type { Findings, InputFacts } from '../findings/findings.js';
import { capsIn } from '../../harness/trace/caps.js';
import type { Trace } from '../../harness/trace/types.js';

/** A side of the window: a cap of the study, or the deviation at which a load or a generator is gone. */
export interface Edge {
  readonly kind: 'cap' | 'zero';
  readonly ends: readonly PlanePoint[];
}

/** The deviation that leaves nothing. Below it a load would generate, and a generator consume. */
function zeroOf({ quantity, base = 0 }: InputFacts): number {
  if (quantity?.endsWith('-scale')) return -100;
  return (quantity === 'load-p' || quantity === 'gen-p') && base > 0 ? -base : -Infinity;
}

/** Within the caps and physical sense, but never so small as to leave out a point of `needed`. */
export function planeWindow({ study, inputs }: Findings, { axes }: Trace, needed: readonly PlanePoint[]): Window {
  const caps = capsIn(study, [inputs[axes[0].input], inputs[axes[1].input]]);
  const [x, y] = axes.map(({ input }, axis): [number, number] => {
    const values = needed.map((point) => point[axis]);
    const [min, max] = caps?.[axis] ?? [-Infinity, Infinity];
    return [Math.min(Math.max(min, zeroOf(inputs[input])), ...values), Math.max(max, ...values)];
  });
  return [x, y];
}

/** The caps and zeros that pass through `frame`, from one side of it to the other. */
export function edgesThrough({ study, inputs }: Findings, { axes }: Trace, frame: Window): Edge[] {
  const facts = [inputs[axes[0].input], inputs[axes[1].input]] as const;
  const caps = capsIn(study, facts);
  return [0, 1].flatMap((axis) => {
    const [min, max] = caps?.[axis] ?? [-Infinity, Infinity];
    const zero = zeroOf(facts[axis]);
    const levels = [...[min, max].map((at) => ['cap', at] as const), ...(zero > min ? [['zero', zero] as const] : [])];
    return levels
      .filter(([, at]) => at >= frame[axis][0] && at <= frame[axis][1])
      .map(([kind, at]) => ({ kind, ends: frame[1 - axis].map((end): PlanePoint => (axis ? [end, at] : [at, end])) }));
  });
}

/** The runs of a line that lie in the window. */
export function runsWithin(line: readonly PlanePoint[], window: Window): PlanePoint[][] {
  const runs: PlanePoint[][] = [];
  line.slice(1).forEach((to, i) => {
    const from = line[i];
    let enters = 0;
    let leaves = 1;
    window.forEach(([low, high], axis) => {
      const step = to[axis] - from[axis];
      const shares = [low, high].map((side) => (side - from[axis]) / step);
      if (step !== 0) [enters, leaves] = [Math.max(enters, Math.min(...shares)), Math.min(leaves, Math.max(...shares))];
      else if (from[axis] < low || from[axis] > high) leaves = -1;
    });
    if (enters >= leaves) return;
    const end = leaves === 1 ? to : between(from, to, leaves);
    if (enters === 0 && runs.at(-1)?.at(-1) === from) runs.at(-1)?.push(end);
    else runs.push([between(from, to, enters), end]);
  });
  return runs;
}
