import * as Plot from '@observablehq/plot';
import { leftOutWords } from '../caveats.js';
import type { Band, Envelopes, Stretch } from '../envelopes.js';
import { sizeOf } from '../findings/outages.js';
import type { Series, SeriesStep } from '../findings/series.js';
import { capitalised } from '../format.js';
import { type BusNames, inputLabel } from '../names.js';
import { sizeName } from '../outcomes.js';
import { areaKey, AXIS, type Chart, COLOURS, renderPlot, shorten } from './plot.js';

const FILLS = {
  every: COLOURS.proved,
  some: COLOURS.provedLight,
  insecure: COLOURS.insecureLight,
  unknown: COLOURS.shade,
};
/** About this many characters of labels fit along the axis. */
const AXIS_CHARACTERS = 68;

/** Each input's range over the steps. A claim that is no box has its one figure instead. */
export function seriesPlot(result: Series, envelopes: Envelopes, names: BusNames): Chart {
  const { steps, unit, counts } = result;
  const failures = (['unknown', 'insecure'] as const).filter((status) => counts[status] > 0);
  const shades = failures.map((own) => {
    const starts = new Set(steps.flatMap(({ status }, i) => (status === own ? envelopes.stretchAt(i).from : [])));
    const stretches: Stretch[] = [...starts].map((from) => envelopes.stretchAt(from));
    return { stretches, fill: FILLS[own] };
  });
  const rows = envelopes.inputs.map(({ name, bands }) => ({
    label: `${shorten(inputLabel(name, names), 60)} (${name.unit})`,
    bands: [...bands.values()],
  }));
  const isBox = rows.length > 0;
  if (!isBox)
    rows.push({
      label: capitalised(sizeName(result)) + (unit && ` (${unit})`),
      bands: sizeBands(result, envelopes),
    });
  const panels = rows.map(({ label, bands }, i): Plot.PlotOptions => {
    const isLast = i === rows.length - 1;
    // Neighbours overlap a little, or rounding would leave white lines between them.
    const span = { x1: 'from', x2: 'to', insetRight: -0.1, shapeRendering: 'crispEdges' };
    return {
      height: (rows.length > 2 ? 128 : 220) + (isLast ? 20 : 0),
      marginLeft: 60,
      marginRight: 20,
      marginTop: 28,
      marginBottom: isLast ? 36 : 16,
      x: { ...AXIS, domain: [0, steps.length], label: null, ...(isLast ? stepAxis(steps) : { axis: null }) },
      y: { label, labelArrow: 'none', grid: true, nice: true, zero: true, ticks: 3 },
      marks: [
        shades.map(({ stretches, fill }) => Plot.rect(stretches, { ...span, fill })),
        envelopes.width > 1 ? Plot.rect(bands, { ...span, y1: 'lowest', y2: 'highest', fill: FILLS.some }) : null,
        Plot.rect(bands, { ...span, y1: 'lower', y2: 'upper', fill: FILLS.every }),
        Plot.ruleY([0], { stroke: COLOURS.ink }),
      ],
    };
  });
  const several = envelopes.width > 1;
  const legend = [
    areaKey(several ? `Common to the certified steps in each group of ${envelopes.width}` : 'Certified', FILLS.every),
    ...(several ? [areaKey('Only at some steps of the group', FILLS.some)] : []),
    ...failures.map((status) => areaKey(several ? `A step is ${status}` : capitalised(status), FILLS[status])),
  ];
  const what = isBox
    ? `ranges about each step's base point${envelopes.hasMore ? `, for the first ${rows.length} inputs` : ''}`
    : `${result.set === 'ellipsoid' ? "the ellipsoid's radius" : sizeName(result)} at each step`;
  return renderPlot(panels, {
    title: `${result.case}: ${what}`,
    legend,
    footnote: `Proofs checked · ${leftOutWords(result.scope)}`,
  });
}

function sizeBands({ steps }: Series, envelopes: Envelopes): Band[] {
  const bands = new Map<number, Band>();
  steps.forEach((step, i) => {
    const size = sizeOf(step);
    const stretch = envelopes.stretchAt(i);
    if (step.status !== 'certified' || size === undefined) return;
    const { upper = size, highest = size } = bands.get(stretch.from) ?? {};
    bands.set(stretch.from, {
      ...stretch,
      lower: 0,
      lowest: 0,
      upper: Math.min(upper, size),
      highest: Math.max(highest, size),
    });
  });
  return [...bands.values()];
}

/** Labels are text, so a few evenly spaced steps show theirs. */
function stepAxis(steps: readonly SeriesStep[]): Plot.ScaleOptions {
  const label = (i: number): string => shorten(steps[i].label, 20);
  const longest = steps.reduce((most, _, i) => Math.max(most, label(i).length), 1);
  const stride = Math.ceil(steps.length / Math.floor(AXIS_CHARACTERS / (longest + 3)));
  const ticks = Array.from({ length: Math.ceil(steps.length / stride) }, (_, i) => i * stride + 0.5);
  return { ticks, tickFormat: (tick: number) => label(Math.floor(tick)) };
}
