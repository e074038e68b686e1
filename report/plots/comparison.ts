import * as Plot from '@observablehq/plot';
import type { Comparison } from '../findings/comparison.js';
import { coveredShare } from '../findings/queries.js';
import { AXIS, type Chart, COLOURS, type Key, renderPlot } from './plot.js';

const OURS: Readonly<Record<string, Omit<Key, 'mark'> | undefined>> = {
  nonlinear: { colour: COLOURS.blue, label: 'nonlinear: one cell' },
  lp: { colour: COLOURS.orange, label: 'lp: the linear restriction' },
  refine: { colour: COLOURS.green, label: 'refine: many cells' },
  region: { colour: COLOURS.sky, label: 'region: a polygon or polytope' },
};
const OTHERS = [COLOURS.purple, COLOURS.ink, COLOURS.vermilion, COLOURS.grey];
/** Each method also has its own height within a case's row, so that colour is not all that tells them apart. */
const SPACING = 7;

/** A refuted set may be any size. Beyond this ratio it is drawn at the axis's end, so as not to crowd the others. */
const MOST_REFUTED = 1.2;

const PANELS = [
  { field: 'ratio', label: 'Ratio of the claim to the nearest insecure point', scale: {} },
  {
    field: 'coveringRatio',
    label: 'Covering ratio: share of the true area within any caps',
    scale: {},
  },
  { field: 'seconds', label: 'Time to certify (s)', scale: { type: 'log', nice: true, ticks: 5, tickFormat: '~f' } },
] as const;

const isBeyond = ({ verdict, ratio }: Comparison['rows'][number]): boolean =>
  verdict === 'refuted' && (ratio ?? 0) > MOST_REFUTED;

export function comparisonPlot({ rows, methods }: Comparison): Chart | undefined {
  const shown = rows
    .filter(({ status, verdict }) => status === 'certified' || verdict)
    .map((row) => ({ ...row, coveringRatio: coveredShare(row), ratio: isBeyond(row) ? MOST_REFUTED : row.ratio }));
  const cases = [...new Set(shown.map((row) => row.case))];
  if (shown.length === 0) return undefined;
  const others = methods.filter((method) => !Object.hasOwn(OURS, method));
  const legend = methods.map((method): Key => {
    const place = others.indexOf(method);
    return { colour: OTHERS[place % OTHERS.length], label: method, ...(place < 0 && OURS[method]), mark: 'dot' };
  });
  const panels = PANELS.filter(({ field }) => shown.some((row) => row[field] !== null)).map(
    ({ field, label, scale }): Plot.PlotOptions => ({
      height: 62 + Math.max(30, 9 + SPACING * methods.length) * cases.length,
      marginTop: Math.max(12, (SPACING * methods.length) / 2 + 2),
      marginBottom: 50,
      x: {
        ...AXIS,
        ...scale,
        ...(field !== 'seconds' && { domain: [0, Math.max(1, ...shown.map((row) => row[field] ?? 0))] }),
        label,
        grid: true,
        labelOffset: 38,
      },
      y: { type: 'point', label: null, domain: cases, grid: true, tickSize: 0 },
      marks: methods.map((own, place) => {
        const { colour } = legend[place];
        const fill = ({ status }: (typeof shown)[number]): string => (status === 'certified' ? colour : COLOURS.paper);
        const dy = SPACING * (place - (methods.length - 1) / 2);
        return Plot.dot(
          shown.filter(({ method }) => method === own),
          { x: field, y: 'case', fill, stroke: colour, dy, r: 4 },
        );
      }),
    }),
  );
  return renderPlot(panels, {
    title: 'Methods compared',
    legend,
    footnote: `${shown.every(({ status }) => status === 'certified') ? 'Proofs checked' : 'Hollow: not proved'}${rows.some(isBeyond) ? ` · Ratios above ${MOST_REFUTED} are drawn there` : ''} · claim.csv says what each case covers`,
  });
}
