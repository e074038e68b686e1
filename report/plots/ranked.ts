import * as Plot from '@observablehq/plot';
import type { Stop } from '../../src/study/study.js';
import { AXIS, type Chart, COLOURS, type Frame, LIMIT_COLOURS, limitKeys, renderPlot, type Room } from './plot.js';
import { fit } from './text-fit.js';

export interface Ranked {
  readonly name: string;
  readonly value: number;
  /** The kind of limit that ends its range. */
  readonly limit: Stop['limit'];
  readonly failed?: boolean;
}

export interface RankedFrame extends Omit<Frame, 'legend'> {
  readonly axis: string;
  /** The value to compare each row with. */
  readonly reference?: { readonly label: string; readonly value: number };
  /** Without it the axis starts at zero. */
  readonly mayBeNegative?: boolean;
}

/** A named row for each figure, with a dot in the colour of the limit that binds. */
export function rankedPlot(rows: readonly Ranked[], frame: RankedFrame): Chart {
  const { axis, reference, mayBeNegative } = frame;
  const failed = rows.filter((row) => row.failed);
  const legend = limitKeys(rows.map(({ limit }) => limit));
  if (failed.length > 0) legend.push({ label: 'Failed', mark: 'cross', colour: COLOURS.ink });
  if (reference) legend.push({ label: reference.label, mark: 'dashes', colour: COLOURS.ink });
  const at = { x: 'value', y: 'name' };
  // Names often differ only at their ends, so on a phone they stand whole above their rows.
  const panel = ({ width, narrow }: Room): Plot.PlotOptions => ({
    height: 62 + (narrow ? 32 : 20) * rows.length,
    marginTop: 16,
    marginBottom: 46,
    marginLeft: 14,
    x: { ...AXIS, label: axis, zero: !mayBeNegative, nice: true, grid: true },
    y: { label: null, domain: rows.map(({ name }) => name), tickSize: 0, axis: narrow ? null : 'left' },
    color: { type: 'identity' },
    marks: [
      Plot.gridY(),
      reference && Plot.ruleX([reference.value], { stroke: COLOURS.ink, strokeDasharray: '5 3' }),
      Plot.dot(rows, { ...at, r: 5, fill: ({ limit }: Ranked) => LIMIT_COLOURS[limit] }),
      Plot.dot(failed, { ...at, r: 9, symbol: 'times', stroke: COLOURS.ink }),
      narrow
        ? Plot.text(rows, { y: 'name', text: ({ name }) => fit(name, width - 40), frameAnchor: 'left', dy: -13 })
        : null,
    ],
  });
  return renderPlot(panel, { ...frame, legend });
}
