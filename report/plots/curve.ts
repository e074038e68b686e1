import * as Plot from '@observablehq/plot';
import { describeStop } from '../../src/study/describe.js';
import type { Continuation, SwitchingPoint } from '../../harness/continuation/types.js';
import { count, figure } from '../format.js';
import { describeSwitch } from '../names.js';
import { AXIS, type Chart, COLOURS, type Key, numberedRings, renderPlot } from './plot.js';

const LINES = [COLOURS.blue, COLOURS.vermilion, COLOURS.green, COLOURS.orange, COLOURS.purple];

const ENDS: Readonly<Record<Continuation['end'], string>> = {
  nose: 'nose at lambda',
  limit: 'ends at a reactive limit, at lambda',
  unbounded: 'no nose up to lambda',
  stalled: 'stalled at lambda',
};

/** The legend names each switching point if there are no more than this. */
const NAMED_SWITCHES = 6;

/** The voltages that move most along a continuation, its switching points, and the first crossing of each kind of limit. */
export function curvePlot({ case: name, lambda, end, buses, points, crossings, switches = [] }: Continuation): Chart {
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
  // Each switching point is marked on the first bus's curve, which has a solved point there.
  const marked = switches.map((point) => ({
    ...point,
    vm: (points.find((solved) => solved.lambda >= point.lambda) ?? last).vm[0],
  }));
  const legend: Key[] = [
    ...buses.map((bus, i): Key => ({ label: `Bus ${bus}`, mark: 'line', colour: LINES[i] })),
    ...switchKeys(switches),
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
        Plot.dot(marked, { x: 'lambda', y: 'vm', symbol: 'diamond2', r: 5, stroke: COLOURS.ink, fill: fillOf }),
        numberedRings(rings),
        Plot.frame({ stroke: COLOURS.frame }),
      ],
    },
    { title: `${name}: ${ENDS[end]} ${figure(lambda, 5)}`, legend },
  );
}

function fillOf({ voltage }: Pick<SwitchingPoint, 'voltage'>): string {
  return voltage === 'released' ? COLOURS.ink : COLOURS.paper;
}

function switchKeys(switches: readonly SwitchingPoint[]): Key[] {
  const key = (label: string, point: SwitchingPoint): Key => ({
    label,
    mark: 'diamond',
    colour: COLOURS.ink,
    fill: fillOf(point),
  });
  const named = (point: SwitchingPoint): Key => key(`Lambda ${figure(point.lambda)}: ${describeSwitch(point)}`, point);
  if (switches.length <= NAMED_SWITCHES) return switches.map(named);
  const counted = Object.entries({ released: 'lets go of its voltage', regained: 'takes up its voltage again' });
  const keys = counted.flatMap(([voltage, words]) => {
    const alike = switches.filter((point) => point.voltage === voltage);
    return alike.slice(0, 1).map((point) => key(`A bus ${words} (${count(alike.length, 'time')})`, point));
  });
  return [...keys, named(switches[switches.length - 1])];
}
