import * as Plot from '@observablehq/plot';
import { shapeOf } from '../claim/claim.js';
import type { Findings } from '../findings/findings.js';
import { type InputExtent, isPartial, isProved, rangesOf } from '../findings/queries.js';
import { count, range } from './format.js';
import { inputLabel } from './names.js';
import { AXIS, COLOURS, renderPlot, shorten } from './plot.js';
import { commonRange, footnote } from './wording.js';

/** Beyond this many inputs their names no longer fit beside the bars. */
export const MOST_NAMED = 24;

const BAR = '#4f7cb3';
const ASKED = '#d5dce5';

/** The range of each input, in one panel per unit. */
export function rangesPlot(findings: Findings): string {
  const all = rangesOf(findings);
  const named = all.length <= MOST_NAMED;
  const ranges = named && !(all.length > 2 && commonRange(findings)) ? all : all.map(inMegawatts);
  const showsAsked = isPartial(findings);
  const rows = ranges.map((input, row) => ({
    ...input,
    row,
    label: shorten(inputLabel(input, findings.case.busNames), 44),
    text: range(input.lower, input.upper, input.unit),
  }));
  const widthOf = (field: 'label' | 'text'): number => 24 + 7 * Math.max(...rows.map((row) => row[field].length));
  const margins = named ? { marginLeft: widthOf('label'), marginRight: widthOf('text') + 12 } : {};
  const panels = [...new Set(ranges.map(({ unit }) => unit))].map((unit) => {
    const group = rows.filter((input) => input.unit === unit);
    return named ? { ...namedPanel(group, showsAsked), ...margins } : rankedPanel(group, showsAsked);
  });
  const title = findings.claim && shapeOf(findings.claim).words.ranges;
  const what = `${isProved(findings) ? 'certified' : 'claimed'} ${title ?? 'range of each input'}`;
  return renderPlot(panels, {
    footnote: footnote(findings),
    title: `${findings.name}: ${what}${showsAsked ? ', over the given range in grey' : ''}`,
  });
}

/** A load's range in MW instead of %, since equal percentages of many loads would draw one flat band. */
export function inMegawatts(input: InputExtent): InputExtent {
  const { quantity, base = 0, lower, upper, min = 0, max = 0 } = input;
  if (quantity !== 'load-scale' || base <= 0) return input;
  const factor = base / 100;
  return { ...input, unit: 'MW', lower: lower * factor, upper: upper * factor, min: min * factor, max: max * factor };
}

interface Row extends InputExtent {
  readonly row: number;
  readonly label: string;
  readonly text: string;
}

function namedPanel(rows: readonly Row[], showsAsked: boolean): Plot.PlotOptions {
  const labels = new Map(rows.map(({ row, label }) => [row, label]));
  return {
    height: 64 + 26 * rows.length,
    marginTop: 14,
    marginBottom: 46,
    x: { label: `Deviation (${rows[0].unit})`, ...AXIS, grid: true, nice: true },
    y: { type: 'band', padding: 0.3, label: null, tickSize: 0, tickFormat: (row: number) => labels.get(row) },
    marks: [
      showsAsked ? Plot.barX(rows, { y: 'row', x1: 'min', x2: 'max', fill: ASKED, inset: -2 }) : null,
      Plot.barX(rows, { y: 'row', x1: 'lower', x2: 'upper', fill: BAR }),
      Plot.ruleX([0], { stroke: COLOURS.ink }),
      Plot.text(rows, { y: 'row', text: 'text', frameAnchor: 'right', textAnchor: 'start', dx: 14 }),
    ],
  };
}

function rankedPanel(ranges: readonly InputExtent[], showsAsked: boolean): Plot.PlotOptions {
  const ranked = ranges.toSorted((a, b) => b.upper - b.lower - (a.upper - a.lower));
  // One stepped outline stays crisp and small however many inputs there are.
  const steps = [...ranked, ranked[ranked.length - 1]].map((input, rank) => ({ ...input, rank }));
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
      showsAsked ? Plot.areaY(steps, { ...stepped, y1: 'min', y2: 'max', fill: ASKED }) : null,
      Plot.areaY(steps, { ...stepped, y1: 'lower', y2: 'upper', fill: BAR }),
      Plot.ruleY([0], { stroke: COLOURS.ink, strokeOpacity: 0.6 }),
    ],
  };
}
