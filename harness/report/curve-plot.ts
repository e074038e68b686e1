import * as Plot from '@observablehq/plot';
import { describeStop } from '../../src/study/describe.js';
import type { Continuation } from '../continuation/types.js';
import { figure } from './format.js';
import { AXIS, COLOURS, type Key, numberedRings, renderPlot } from './plot.js';

const LINES = [COLOURS.blue, COLOURS.vermilion, COLOURS.green, COLOURS.orange, COLOURS.purple];

const ENDS: Readonly<Record<Continuation['end'], string>> = {
  nose: 'nose at lambda',
  unbounded: 'no nose up to lambda',
  stalled: 'stalled at lambda',
};

/** The voltages that move most along a continuation, with the first crossing of each kind of limit. */
export function curvePlot({ case: name, lambda, end, buses, points, crossings }: Continuation): string {
  const firsts = crossings.filter((crossing, i) => crossings.findIndex(({ limit }) => limit === crossing.limit) === i);
  const voltages = points.flatMap(({ vm }) => vm);
  const [low, high] = voltages.length > 0 ? [Math.min(...voltages), Math.max(...voltages)] : [1, 1];
  const height = Math.max(high - low, 0.01);
  // Each ring stands higher than the last, so that crossings close together stay apart.
  const rings = firsts.map(({ lambda: x }, i) => ({
    x,
    y: low + 0.07 * i * height,
    number: i + 1,
    colour: COLOURS.grey,
  }));
  const last = points[points.length - 1];
  const legend: Key[] = [
    ...buses.map((bus, i): Key => ({ label: `Bus ${bus}`, mark: 'line', colour: LINES[i] })),
    ...firsts.map((crossing, i) => ({
      label: `Lambda ${figure(crossing.lambda)}: ${describeStop(crossing)}`,
      mark: i + 1,
      colour: COLOURS.grey,
    })),
  ];
  const axis = { ...AXIS, grid: true };
  return renderPlot(
    {
      height: 460,
      marginTop: 10,
      marginBottom: 48,
      marginLeft: 64,
      x: { ...axis, label: 'Lambda (0 is the base case, 1 the target)', domain: [0, 1.04 * lambda || 1] },
      y: { ...axis, label: 'Voltage (p.u.)', domain: [low - 0.06 * height, high + 0.04 * height] },
      color: { type: 'identity' },
      marks: [
        Plot.ruleX(firsts, { x: 'lambda', stroke: COLOURS.grey, strokeDasharray: '4 3' }),
        buses.map((_, i) => Plot.line(points, { x: 'lambda', y: ({ vm }) => vm[i], stroke: LINES[i], strokeWidth: 2 })),
        buses.map((_, i) => Plot.dot([last], { x: 'lambda', y: ({ vm }) => vm[i], fill: LINES[i], r: 3.5 })),
        numberedRings(rings),
        Plot.frame({ stroke: COLOURS.frame }),
      ],
    },
    { title: `${name}: ${ENDS[end]} ${figure(lambda, 5)}`, legend },
  );
}
