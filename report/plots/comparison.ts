import * as Plot from '@observablehq/plot';
import type { Comparison, Method } from '../findings/comparison.js';
import { coveredShare } from '../findings/queries.js';
import { AXIS, type Chart, COLOURS, type Key, renderPlot } from './plot.js';

/** Each method also has its own height within a case's row, so that colour is not all that tells them apart. */
const STYLES: Readonly<Record<Method, { readonly colour: string; readonly label: string; readonly dy: number }>> = {
  nonlinear: { colour: COLOURS.blue, label: 'nonlinear: one cell', dy: -7 },
  lp: { colour: COLOURS.orange, label: 'lp: the linear restriction', dy: 0 },
  refine: { colour: COLOURS.green, label: 'refine: many cells', dy: 7 },
};

const PANELS = [
  { field: 'ratio', label: 'Ratio of the claim to the nearest insecure point', scale: { domain: [0, 1] } },
  {
    field: 'coveringRatio',
    label: 'Covering ratio: share of the true area within any caps',
    scale: { domain: [0, 1] },
  },
  { field: 'seconds', label: 'Time to certify (s)', scale: { type: 'log', nice: true, ticks: 5, tickFormat: '~f' } },
] as const;

export function comparisonPlot({ rows, methods }: Comparison): Chart | undefined {
  const shown = rows
    .filter(({ status }) => status === 'certified')
    .map((row) => ({ ...row, coveringRatio: coveredShare(row) }));
  const cases = [...new Set(shown.map((row) => row.case))];
  if (shown.length === 0) return undefined;
  const panels = PANELS.filter(({ field }) => shown.some((row) => row[field] !== null)).map(
    ({ field, label, scale }): Plot.PlotOptions => ({
      height: 62 + 30 * cases.length,
      marginTop: 12,
      marginBottom: 50,
      x: { ...AXIS, ...scale, label, grid: true, labelOffset: 38 },
      y: { type: 'point', label: null, domain: cases, grid: true, tickSize: 0 },
      marks: methods.map((own) =>
        Plot.dot(
          shown.filter(({ method }) => method === own),
          { x: field, y: 'case', fill: STYLES[own].colour, dy: STYLES[own].dy, r: 4.5 },
        ),
      ),
    }),
  );
  const legend = methods.map((method): Key => ({ ...STYLES[method], mark: 'dot' }));
  return renderPlot(panels, {
    title: 'Methods compared',
    legend,
    footnote: 'Proofs checked · claim.csv says what each case covers',
  });
}
