import * as Plot from '@observablehq/plot';
import { limitKeys } from '../campaign-page.js';
import { count } from '../format.js';
import { AXIS, type Chart, COLOURS, type Key, LIMIT_COLOURS, renderPlot, type Room } from './plot.js';
import { fit } from './text-fit.js';
import { isOk, type SuiteResult } from '../suite/result.js';

const MOST_ROWS = 60;

/** How near each study's range comes to an insecure point. Studies that failed come first, and then the loosest. */
export function suitePlot({ name, studies }: SuiteResult): Chart | undefined {
  const all = studies.flatMap((study) => {
    const ratio = study.findings?.validation?.ratio;
    const limit = study.findings?.certificate?.binding.limit ?? 'none';
    return typeof ratio === 'number' ? [{ name: study.name, ok: isOk(study), ratio, limit }] : [];
  });
  if (all.length === 0) return undefined;
  const rows = all.toSorted((a, b) => Number(a.ok) - Number(b.ok) || a.ratio - b.ratio).slice(0, MOST_ROWS);
  const failed = rows.filter(({ ok }) => !ok);
  const legend: Key[] = [
    ...limitKeys(rows.map(({ limit }) => limit)),
    ...(failed.length > 0 ? [{ label: 'The study failed', mark: 'cross', colour: COLOURS.ink } as const] : []),
    { label: 'Nearest insecure point found', mark: 'dashes', colour: COLOURS.ink },
  ];
  const at = { x: 'ratio', y: 'name' };
  // Names often differ only at their ends, so on a phone they stand whole above their rows.
  const panel = ({ width, narrow }: Room): Plot.PlotOptions => ({
    height: 56 + (narrow ? 32 : 20) * rows.length,
    marginTop: 10,
    marginBottom: 46,
    marginLeft: 14,
    x: { ...AXIS, label: 'Ratio', domain: [0, Math.max(1, ...rows.map(({ ratio }) => ratio))], grid: true },
    y: { label: null, domain: rows.map((row) => row.name), tickSize: 0, axis: narrow ? null : 'left' },
    color: { type: 'identity' },
    marks: [
      Plot.ruleY(rows, { ...at, stroke: COLOURS.frame, strokeWidth: 2 }),
      Plot.ruleX([1], { stroke: COLOURS.ink, strokeDasharray: '5 3' }),
      Plot.dot(rows, { ...at, r: 5, fill: ({ limit }: (typeof rows)[number]) => LIMIT_COLOURS[limit] }),
      Plot.dot(failed, { ...at, r: 9, symbol: 'times', stroke: COLOURS.ink }),
      narrow
        ? Plot.text(rows, { y: 'name', text: (row) => fit(row.name, width - 40), frameAnchor: 'left', dy: -13 })
        : null,
    ],
  });
  const shown = rows.length < studies.length ? `${rows.length} of ` : '';
  return renderPlot(panel, {
    title: `${name}: how far each range reaches, for ${shown}${count(studies.length, 'study', 'studies')}`,
    legend,
    footnote: "Each study's report says whether its proof was checked, and what its claim covers",
  });
}
