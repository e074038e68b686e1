import { describeScope, leftOutWords, withoutHeld } from '../description.js';
import type { Findings } from '../findings/findings.js';
import { coveredShare, judgedIn, totalOf } from '../findings/queries.js';
import { count, figure, percent } from '../format.js';
import { badge, banner, type Content, context, figures, html, longTable, meter, numeric } from '../html.js';
import { facts, heldTable, page, picture, readingsTable, section, table } from '../html.js';
import type { Chart } from '../plots/plot.js';
import { checkedField } from '../tables.js';
import type { Coverage } from '../../harness/trace/types.js';
import { isOk, statusWords, type StudyResult, type SuiteResult } from './result.js';
import { PAPER, PAPER_CAVEAT, paperFigures } from './paper.js';
import { resultWords, suiteHeadline } from './summary.js';

/** The folder, beside the suite's page, that holds each study's own report. */
export const STUDIES_FOLDER = 'studies';

/** The held and dropped limits that the page lists, over all its studies, which keeps it small. */
const MOST_LIMITS = 6000;

export function suitePage(result: SuiteResult, plot?: Chart): string {
  const { name, description, ok, studies } = result;
  const failing = studies.filter((study) => !isOk(study)).map((study) => `${study.name} (${statusWords(study)})`);
  return page(`${name}: ${ok ? 'passed' : 'failed'} · flowcert`, [
    context(name, ['suite', count(studies.length, 'study', 'studies')]),
    banner(ok ? 'yes' : 'no', suiteHeadline(result), [failing.length > 0 && `${failing.join(', ')}.`, description]),
    totals(studies.flatMap(({ findings }) => findings ?? [])),
    problems(studies),
    differences(studies),
    overview(studies, plot),
    paper(studies),
    scopes(studies),
  ]);
}

function link({ name, findings }: StudyResult): Content {
  return findings ? html`<a href="${STUDIES_FOLDER}/${encodeURIComponent(name)}/report.html">${name}</a>` : name;
}

function statusBadge(study: StudyResult): Content {
  return badge(isOk(study) ? 'yes' : 'no', statusWords(study));
}

function totals(studies: readonly Findings[]): Content {
  const judged = studies.flatMap(judgedIn);
  const proofs = judged.filter(({ claim }) => claim);
  const checked = proofs.filter(({ check }) => check?.valid).length;
  const runs = judged.flatMap(({ validation }) => validation ?? []);
  const tried = totalOf(runs, 'samples') + totalOf(runs, 'directed');
  const broken = totalOf(runs, 'violations') + totalOf(runs, 'unsolved');
  const ratios = studies.flatMap(({ validation }) => validation?.ratio ?? []).sort((a, b) => a - b);
  if (proofs.length === 0) return undefined;
  return figures([
    {
      label: 'Proofs checked',
      value: `${checked} of ${proofs.length}`,
      tone: checked === proofs.length ? 'yes' : 'no',
      note: 'Proved again by a separate checker.',
    },
    {
      label: 'Attempts to break them',
      value: broken === 0 ? 'No violation' : count(broken, 'insecure point'),
      tone: broken === 0 ? 'yes' : 'no',
      note: `${count(tried, 'point')} tried.`,
    },
    {
      label: 'Ratio',
      value: ratios.length > 0 ? `${figure(ratios[0], 3)} to ${figure(ratios[ratios.length - 1], 3)}` : 'None',
      note: 'How far each range reaches toward its nearest insecure point.',
    },
  ]);
}

function problems(studies: readonly StudyResult[]): Content {
  const rows = studies
    .filter(({ message }) => message)
    .map((study) => [link(study), statusBadge(study), html`<span class="lines">${study.message}</span>`]);
  return rows.length > 0 && section('What went wrong', table(['Study', 'Status', 'Cause'], rows));
}

function differences(studies: readonly StudyResult[]): Content {
  const rows = studies.flatMap((study) =>
    study.differences.map(({ field, change, expected, actual, tolerance }) => [
      link(study),
      field,
      badge(change === 'shrank' ? 'no' : 'open', change),
      ...[expected, actual].map((value) => (typeof value === 'string' ? value.slice(0, 16) : (value ?? 'none'))),
      tolerance,
    ]),
  );
  if (rows.length === 0) return undefined;
  return section(
    'Differences from the golden files',
    longTable(['Study', 'Field', 'Change', ...['Expected', 'Actual', 'Tolerance'].map(numeric)], rows, 20),
    'A set that shrank is a loss of tightness. One that grew has passed the checker, and may be a gain.',
  );
}

function overview(studies: readonly StudyResult[], plot: Chart | undefined): Content {
  const share = (coverage?: Coverage): Content => {
    const value = coverage && coveredShare(coverage);
    return value ? percent(value) : undefined;
  };
  const rows = studies.map((study) => {
    const { findings } = study;
    if (!findings) return [link(study), statusBadge(study)];
    const { certificate, validation, trace, inputs } = findings;
    return [
      link(study),
      statusBadge(study),
      findings.case.buses,
      inputs.length || undefined,
      resultWords(findings).replace(/^scale (.*)/, (_, scale: string) => scale.replace(' ', '\u00a0')),
      certificate?.binding.limit,
      checkedField(findings),
      validation?.ratio && figure(validation.ratio, 3),
      share(trace),
      share(trace?.also[0]),
    ];
  });
  const columns = ['Study', 'Status', numeric('Buses'), numeric('Inputs'), 'Scale or result', 'Stopped by', 'Checked'];
  return section(
    'Studies',
    html`${plot && picture(plot, "The ratio is the range's scale ÷ that of the nearest insecure point found. A study without one is left out.")}
      <div class="narrow">
        ${table([...columns, ...['Ratio', 'Box covers', 'Polygon covers'].map(numeric)], rows)}
      </div>`,
    'Each name leads to the report of that study. The last columns are shares of the true region of two inputs, within any caps.',
  );
}

function paper(studies: readonly StudyResult[]): Content {
  const rows = studies.flatMap((study) => {
    const theirs = study.findings && paperFigures(study.findings);
    const trace = study.findings?.trace;
    if (!theirs || !trace) return [];
    const sets = [theirs, trace, trace.also.at(0)];
    const covering = sets.map((set) => (set?.coveringRatio ? meter(set.coveringRatio) : undefined));
    return [[link(study), ...covering, ...sets.map((set) => set && figure(set.tightness, 3))]];
  });
  if (rows.length === 0) return undefined;
  const columns = ['Covering ratio', 'Tightness'].flatMap((measure) =>
    ['paper', 'our box', 'our polygon'].map((whose) => numeric(`${measure}, ${whose}`)),
  );
  return section(
    'Beside Table I of the paper',
    html`<div class="narrow">${table(['Study', ...columns], rows)}</div>`,
    `${PAPER}. ${PAPER_CAVEAT}`,
  );
}

function scopes(studies: readonly StudyResult[]): Content {
  const most = Math.floor(MOST_LIMITS / (2 * studies.length));
  const listed = <Limit>(limits: readonly Limit[], tableOf: (limits: readonly Limit[]) => Content): Content =>
    limits.length > most
      ? html`<p>The study's own report lists ${count(limits.length, 'more limit')}.</p>`
      : limits.length > 0 && tableOf(limits);
  const lists = studies.map(
    ({ name, findings }) =>
      findings &&
      html`<details>
        <summary>${name}: ${leftOutWords(findings.scope) || 'nothing is claimed'}</summary>
        ${facts(withoutHeld(describeScope(findings.scope)))}
        ${listed(findings.scope.held, (held) => heldTable(held, findings.case.busNames))}
        ${listed(findings.dropped, (dropped) => readingsTable(dropped, findings.case.busNames))}
      </details>`,
  );
  return section(
    'What each claim covers',
    lists,
    'A claim says nothing of limits that are off, absent, dropped or waived, nor of the own bound of one that is relaxed.',
  );
}
