import * as Plot from '@observablehq/plot';
import { shapeOf } from '../../harness/claim/claim.js';
import type { Findings } from '../findings/findings.js';
import { inMegawatts, type InputExtent, isPartial, isProved, rangesOf } from '../findings/queries.js';
import { count, range } from '../format.js';
import { inputLabel, MOST_NAMED_INPUTS } from '../names.js';
import { AXIS, type Chart, COLOURS, renderPlot, type Room } from './plot.js';
import { fit, textWidth } from './text-fit.js';
import { commonRange, footnote } from '../study/wording.js';

/** About one to a pixel. */
const MOST_STEPS = 900;

/** The range of each input, in one panel per unit. */
export function rangesPlot(findings: Findings): Chart {
  const all = rangesOf(findings);
  const named = all.length <= MOST_NAMED_INPUTS;
  const ranges = named && !(all.length > 2 && commonRange(findings)) ? all : all.map(inMegawatts);
  const showsAsked = isPartial(findings);
  const rows = ranges.map((input, row) => ({
    ...input,
    row,
    label: inputLabel(input, findings.case.busNames),
    text: range(input.lower, input.upper, input.unit),
  }));
  const marginRight = 16 + Math.max(...rows.map(({ text }) => textWidth(text)));
  const panels = (room: Room): Plot.PlotOptions[] =>
    [...new Set(ranges.map(({ unit }) => unit))].map((unit) => {
      const group = rows.filter((input) => input.unit === unit);
      return named
        ? { ...namedPanel(group, showsAsked, room), marginRight: room.narrow ? 24 : marginRight }
        : rankedPanel(group, showsAsked);
    });
  const title = findings.claim && shapeOf(findings.claim).words.ranges;
  const what = `${isProved(findings) ? 'certified' : 'claimed'} ${title ?? 'range of each input'}`;
  return renderPlot(panels, {
    footnote: footnote(findings),
    title: `${findings.name}: ${what}${showsAsked ? ', over the given range in grey' : ''}`,
  });
}

interface Bar extends InputExtent {
  readonly row: number;
  readonly label: string;
  readonly text: string;
}

/** A phone has no room for a name and a range beside their bar, so there they stand above. */
function namedPanel(rows: readonly Bar[], showsAsked: boolean, { width, narrow }: Room): Plot.PlotOptions {
  const labels = new Map(rows.map(({ row, label }) => [row, label]));
  const names = narrow ? { axis: null } : { tickSize: 0, tickFormat: (row: number) => labels.get(row) };
  const above = { y: 'row', frameAnchor: 'left', stroke: COLOURS.paper, fill: COLOURS.ink } as const;
  return {
    height: (narrow ? 60 : 64) + (narrow ? 58 : 26) * rows.length,
    marginTop: narrow ? 34 : 14,
    marginBottom: 46,
    marginLeft: narrow ? 24 : 12,
    x: { label: `Deviation (${rows[0].unit})`, ...AXIS, grid: true, nice: true, zero: true },
    y: { type: 'band', paddingInner: narrow ? 0.78 : 0.3, paddingOuter: narrow ? 0.2 : 0.3, label: null, ...names },
    marks: [
      showsAsked ? Plot.barX(rows, { y: 'row', x1: 'min', x2: 'max', fill: COLOURS.shade, inset: -2 }) : null,
      Plot.barX(rows, { y: 'row', x1: 'lower', x2: 'upper', fill: COLOURS.proved }),
      Plot.ruleX([0], { stroke: COLOURS.ink, strokeOpacity: narrow ? 0.4 : 1 }),
      narrow
        ? [
            Plot.text(rows, { ...above, dy: -34, text: ({ label }) => fit(label, width - 24) }),
            Plot.text(rows, { ...above, dy: -18, text: 'text', fill: COLOURS.soft }),
          ]
        : Plot.text(rows, { y: 'row', text: 'text', frameAnchor: 'right', textAnchor: 'start', dx: 12 }),
    ],
  };
}

function rankedPanel(ranges: readonly InputExtent[], showsAsked: boolean): Plot.PlotOptions {
  const ranked = ranges.toSorted((a, b) => b.upper - b.lower - (a.upper - a.lower));
  // One stepped outline stays crisp and small however many inputs there are.
  // Where a step stands for several inputs, it shows the narrowest.
  const stride = Math.ceil(ranked.length / MOST_STEPS);
  const ranks = [...ranked.keys()].filter((rank) => rank % stride === 0);
  const steps = [...ranks, ranked.length].map((rank) => ({
    ...ranked[Math.min(rank + stride, ranked.length) - 1],
    rank,
  }));
  const stepped = { x: 'rank', curve: 'step-after' } as const;
  return {
    height: 280,
    marginTop: 10,
    marginBottom: 46,
    marginLeft: 72,
    x: {
      ...AXIS,
      label: `${count(ranges.length, 'input')}, widest range first`,
      ticks: Math.min(ranges.length, 10),
      tickFormat: 'd',
    },
    y: { ...AXIS, label: `Deviation (${ranges[0].unit})`, grid: true, nice: true },
    marks: [
      showsAsked ? Plot.areaY(steps, { ...stepped, y1: 'min', y2: 'max', fill: COLOURS.shade }) : null,
      Plot.areaY(steps, { ...stepped, y1: 'lower', y2: 'upper', fill: COLOURS.proved }),
      Plot.ruleY([0], { stroke: COLOURS.ink, strokeOpacity: 0.6 }),
    ],
  };
}
