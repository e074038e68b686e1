import * as Plot from '@observablehq/plot';
import type { Comparison, Method } from './findings/comparison.js';
import { coveredShare } from './findings/queries.js';
import { PAPER, PAPER_CAVEAT } from './suite/paper.js';
import { figureCells, figureHeadings, headline, remark } from './comparison-summary.js';
import { describeScope, leftOutWords } from './description.js';
import { capitalised, count, figure } from './format.js';
import { badge, banner, type Content, context, facts, html, numeric, page, picture, section, table } from './html.js';
import { stopWords } from './names.js';
import { AXIS, type Chart, COLOURS, type Key, renderPlot } from './plots/plot.js';
import { VERDICT_WORDS } from './study/wording.js';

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

export function comparisonPage(result: Comparison, plot: Chart | undefined): string {
  const { ok, cases, methods, rows } = result;
  const broken = rows.some(({ status }) => status === 'violated' || status === 'refused');
  return page('Methods compared', [
    context('comparison', [count(cases.length, 'case'), methods.join(', ')]),
    banner(ok ? 'yes' : broken ? 'no' : 'open', capitalised(headline(result)), [
      'Every figure is that of a proof which has passed the checker, and whose claim no sampled point broke. Times are for the search alone, on one thread.',
      ...cases.flatMap(({ case: name, scope }) => scope.warnings.map((warning) => `Warning for ${name}: ${warning}.`)),
    ]),
    section(
      'Results',
      [plot && picture(plot), resultTable(result)],
      "The ratio is the claim's scale ÷ that of the nearest insecure point found. In the plane of two inputs, the covering ratio is the claim's share of the secure area, and the tightness is how near it comes to the boundary; 1 touches it.",
    ),
    paperSection(result),
    section(
      'What the claims cover',
      cases.map(
        ({ case: name, scope, buses, inputs }) =>
          html`<details>
            <summary>
              ${name}:
              ${[count(buses, 'bus', 'buses'), count(inputs, 'input'), leftOutWords(scope)].filter(Boolean).join('; ')}
            </summary>
            ${facts(describeScope(scope))}
          </details>`,
      ),
    ),
  ]);
}

function resultTable(result: Comparison): Content {
  const rows = result.rows.map((row) => {
    const { words, tone } =
      row.status === 'failed' ? ({ words: 'Failed', tone: 'no' } as const) : VERDICT_WORDS[row.status];
    const limit = row.binding && row.binding.limit !== 'none' && stopWords(row.binding);
    const notes = [limit, remark(row)].filter(Boolean).join('; ');
    return [row.case, row.method, !result.ok && badge(tone, words), ...figureCells(row), capitalised(notes)];
  });
  return table(['Case', 'Method', 'Status', ...figureHeadings(result).map(numeric), 'What ends the range'], rows);
}

function paperSection({ cases }: Comparison): Content {
  const rows = cases.flatMap(({ case: name, paper }) =>
    paper ? [[name, figure(paper.coveringRatio), figure(paper.tightness)]] : [],
  );
  if (rows.length === 0) return undefined;
  return section(
    "The paper's Table I",
    table(['Case', numeric('Covering ratio'), numeric('Tightness')], rows),
    `${PAPER}. ${PAPER_CAVEAT}`,
  );
}
