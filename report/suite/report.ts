import { headlineEndOfAll, leftOutWords, toneWithin } from '../caveats.js';
import { type CsvColumn, fields } from '../csv.js';
import { pageFacts } from '../description.js';
import type { Findings } from '../findings/findings.js';
import { coveredShare, judgedIn, totalOf } from '../findings/queries.js';
import { abridged, count, figure, percent, present, provedRisk, provedShare, roundDown } from '../format.js';
import { heldColumns, readingColumns } from '../limits.js';
import { cards, type Cell, type Column, csv, type Fact, facts, file, folded, names, numbers } from '../model.js';
import { pageOnly, type Part, picture, type Report, section, type Styled, summaryOnly, table } from '../model.js';
import { stopKind } from '../names.js';
import { studyColumns, timesCsv } from '../study/columns.js';
import { checkedBadge, scaleWords } from '../study/wording.js';
import { bySeverity } from '../../src/study/severity.js';
import { detailsOf, hasTolerance, isOk, statusWords, type StudyResult, type SuiteResult } from './result.js';
import { junitXml } from './junit.js';
import { paperFigures, paperSection } from './paper.js';

/** Beside them, `studyFile` names the files of each study's own report. */
export const SUITE_FILES: readonly string[] = [
  'report.html',
  'summary.csv',
  'summary.svg',
  'differences.csv',
  'times.csv',
  'junit.xml',
];

/** A job whose --out names a file gives only the endings of the files beside it. */
export function studyFile(study: string, name: string): string {
  return `studies/${study}/${name.replace(/^(?=[-.])/, 'result')}`;
}

const LISTED_DETAILS = 8;
const PLOTTED = 60;
/** The held and dropped limits that the page lists, over all its studies, which keeps it small. */
const MOST_LIMITS = 6000;

export function suiteReport(result: SuiteResult): Report {
  const { name, description, ok, studies } = result;
  const found = studies.flatMap(({ findings }) => findings ?? []);
  const scopes = studies.flatMap(({ name: own, findings, job }) => {
    const scope = (findings ?? job)?.scope;
    return scope ? [{ name: own, scope }] : [];
  });
  const failing = studies.filter((study) => !isOk(study)).map((study) => `${study.name} (${statusWords(study)})`);
  const beside = studies.flatMap((study) => {
    const paper = study.findings && paperFigures(study.findings);
    const trace = study.findings?.trace;
    return paper && trace
      ? [trace, ...trace.also].map((ours) => ({ name: link(study), set: ours.shape, ours, paper }))
      : [];
  });
  return {
    page: 'report.html',
    subject: name,
    about: ['suite', count(studies.length, 'study', 'studies')],
    tone: toneWithin(ok ? 'yes' : 'no', ...scopes.map(({ scope }) => scope)),
    headline: tallyWords(result) + headlineEndOfAll(scopes),
    lead: pageOnly(failing.length > 0 && `${failing.join(', ')}.`, description),
    body: [
      summaryOnly(studyLines(studies)),
      pageOnly(
        found.some(({ claim }) => claim) && cards(totals(found)),
        section(
          'What went wrong',
          table(
            studies.filter(({ message }) => message),
            [names('Study', link), names('Status', statusBadge), names('Cause', ({ message }) => message)],
            'whole',
          ),
        ),
        differencesSection(studies),
        section(
          'Studies',
          [ratioPicture(result), table(studies, COLUMNS, 'whole'), csv('summary.csv', studies, COLUMNS)],
          present(
            studies.some((study) => link(study).link) && "A name that is a link leads to that study's report.",
            found.some(({ validation }) => validation?.ratio) &&
              'The ratio is how far a range goes toward the nearest insecure point found.',
            found.some(({ trace }) => covered(trace) ?? covered(trace?.also[0])) &&
              'The last columns are covering ratios: shares of the secure area of two inputs, within any caps.',
          ).join(' '),
        ),
        paperSection(beside),
        scopesSection(found),
      ),
      timesCsv(found),
      file('junit.xml', () => junitXml(result)),
    ],
  };
}

function tallyWords({ ok, studies }: SuiteResult): string {
  const all = count(studies.length, 'study', 'studies');
  if (!ok) return `Failed: ${studies.filter((study) => !isOk(study)).length} of ${all}`;
  if (studies.some(({ status }) => status === 'updated')) return `Updated: the golden values of ${all} were written`;
  return `Passed: ${all}, as ${studies.length === 1 ? 'its golden file expects' : 'their golden files expect'}`;
}

/** A study's main figure, in a few words. */
function resultWords(findings: Findings): string {
  const { certificate, verdict } = findings;
  if (!certificate) return verdict;
  if (certificate.verdict) return `${verdict}, ${provedShare(certificate.fraction ?? 0)} proved`;
  if (certificate.probability !== undefined)
    return `probability ${provedShare(certificate.probability)} for normal errors`;
  if (certificate.risk !== undefined) return `risk at most ${provedRisk(certificate.risk)} for normal errors`;
  if (certificate.logVolume !== undefined) return `log volume ${figure(roundDown(certificate.logVolume))}`;
  return `${certificate.ellipsoid ? 'ellipsoid of radius' : 'scale'} ${scaleWords(findings)}`;
}

/** A line for each study, with what went wrong under it. */
function studyLines(studies: readonly StudyResult[]): string[] {
  const width = Math.max(...studies.map(({ name }) => name.length));
  return studies.flatMap((study) => {
    const { name, findings, job } = study;
    const status = isOk(study) ? study.status : statusWords(study).toUpperCase();
    const ratio = findings?.validation?.ratio;
    const figures = findings
      ? present(
          resultWords(findings),
          typeof ratio === 'number' && `ratio ${figure(ratio)}`,
          checkedBadge(findings).text,
          leftOutWords(findings.scope),
        )
      : present(job?.headline);
    const details = abridged(detailsOf(study), LISTED_DETAILS).map((detail) => `         ${detail}`);
    return [`${status.padEnd(8)} ${name.padEnd(width)}  ${figures.join('; ')}`.trimEnd(), ...details];
  });
}

function link({ name, findings, job }: StudyResult): Styled {
  const page = findings ? 'report.html' : job?.page;
  return { text: name, link: page && studyFile(encodeURIComponent(name), page) };
}

function statusBadge(study: StudyResult): Styled {
  return { text: statusWords(study), badge: isOk(study) ? 'yes' : 'no' };
}

/** A study that could not be run has no findings, and leaves such a cell empty. */
function ifFound<Value>(valueOf: (findings: Findings) => Value): (study: StudyResult) => Value | undefined {
  return ({ findings }) => findings && valueOf(findings);
}

function covered(coverage: Parameters<typeof coveredShare>[0] | undefined): Cell {
  const share = coverage && coveredShare(coverage);
  return share ? percent(share) : undefined;
}

const FIGURES: readonly CsvColumn<Findings>[] = [
  ...studyColumns(),
  ["paper's covering ratio (its buses are unknown)", (findings) => paperFigures(findings)?.coveringRatio],
  ["paper's tightness (its buses are unknown)", (findings) => paperFigures(findings)?.tightness],
];

const COLUMNS: readonly Column<StudyResult>[] = [
  names('Study', link),
  names('Status', statusBadge),
  numbers(
    'Buses',
    ifFound((findings) => findings.case.buses),
  ),
  numbers(
    'Inputs',
    ifFound(({ inputs }) => inputs.length || undefined),
  ),
  names('Scale or result', ({ findings, job }) =>
    findings ? resultWords(findings).replace(/^scale (\S+) ?/, '$1\u00a0') : job?.headline,
  ),
  names(
    'Stopped by',
    ifFound(({ certificate }) => certificate && stopKind(certificate.binding)),
  ),
  names(
    'Proof',
    ifFound((findings) => checkedBadge(findings).text),
  ),
  numbers(
    'Ratio',
    ifFound(({ validation }) => validation?.ratio && figure(validation.ratio, 3)),
  ),
  numbers(
    'Box covers',
    ifFound(({ trace }) => covered(trace)),
  ),
  numbers(
    'Polygon covers',
    ifFound(({ trace }) => covered(trace?.also[0])),
  ),
  ['study', ({ name }) => name],
  ...fields('status'),
  ...FIGURES.map(([header, value]): CsvColumn<StudyResult> => [header, ifFound(value)]),
  ['command', ({ command, job }) => job && command, 'ifUsed'],
  ['result', ({ job }) => job?.headline, 'ifUsed'],
];

function totals(studies: readonly Findings[]): Fact[] {
  const judged = studies.flatMap(judgedIn);
  const proofs = judged.filter(({ claim }) => claim).length;
  const checked = judged.filter(({ claim, check }) => claim && check?.valid).length;
  const runs = judged.flatMap(({ validation }) => validation ?? []);
  const tried = `${count(totalOf(runs, 'samples') + totalOf(runs, 'directed'), 'point')} tried.`;
  const broken = totalOf(runs, 'violations') + totalOf(runs, 'unsolved');
  const ratios = studies.flatMap(({ validation }) => validation?.ratio ?? []);
  const span = ratios.length > 0 ? `${figure(Math.min(...ratios), 3)} to ${figure(Math.max(...ratios), 3)}` : 'None';
  const found = broken === 0 ? 'No violation' : count(broken, 'insecure point');
  const tone = checked === proofs ? 'yes' : 'no';
  return [
    ['Proofs checked', false, { value: `${checked} of ${proofs}`, tone, note: 'Proved again by a separate checker.' }],
    ['Attempts to break them', false, { value: found, tone: broken === 0 ? 'yes' : 'no', note: tried }],
    ['Ratio', false, { value: span, note: 'How far each range goes toward its nearest insecure point.' }],
  ];
}

function differencesSection(studies: readonly StudyResult[]): Part {
  const rows = studies.flatMap((study) =>
    study.differences.map((each) => ({ ...each, study: study.name, link: link(study) })),
  );
  const short = (value: number | string | null): Cell =>
    typeof value === 'string' ? value.slice(0, 16) : (value ?? 'none');
  const columns: Column<(typeof rows)[number]>[] = [
    names('Study', (row) => row.link),
    names('Field', ({ field }) => field),
    names('Change', ({ change }) => ({ text: change, badge: change === 'shrank' ? 'no' : 'open' })),
    numbers('Expected', ({ expected }) => short(expected)),
    numbers('Actual', ({ actual }) => short(actual)),
    numbers('Tolerance', (row) => hasTolerance(row) && row.tolerance),
    ...fields('study', 'field', 'change', 'expected', 'actual', 'tolerance'),
  ];
  return section(
    'Differences from the golden files',
    [table(rows, columns), csv('differences.csv', rows, columns)],
    'A set that shrank proves less than it did. One that grew has passed the checker, and may be a gain.',
  );
}

/** Studies that failed come first, and then the loosest. */
function ratioPicture({ name, studies }: SuiteResult): Part {
  const rows = studies
    .flatMap((study) => {
      const value = study.findings?.validation?.ratio;
      const limit = study.findings?.certificate?.binding.limit ?? 'none';
      return typeof value === 'number' ? [{ name: study.name, failed: !isOk(study), value, limit }] : [];
    })
    .sort((a, b) => Number(b.failed) - Number(a.failed) || a.value - b.value)
    .slice(0, PLOTTED);
  const shown = rows.length < studies.length ? `${rows.length} of ` : '';
  const frame = {
    title: `${name}: the ratio of each range, for ${shown}${count(studies.length, 'study', 'studies')}`,
    axis: 'Ratio',
    reference: { label: 'Nearest insecure point found', value: 1 },
    footnote: "Each study's report says whether its proof was checked, and what its claim covers",
  };
  return (
    rows.length > 0 && picture('summary.svg', async () => (await import('../plots/ranked.js')).rankedPlot(rows, frame))
  );
}

function scopesSection(studies: readonly Findings[]): Part {
  return section(
    'What each claim covers',
    studies.map(({ name, scope, dropped, case: { busNames } }) => {
      const relaxed = scope.held.length + dropped.length;
      return folded(`${name}: ${leftOutWords(scope) || 'nothing is claimed'}`, [
        facts(pageFacts(scope)),
        relaxed > MOST_LIMITS / studies.length
          ? `The study's own report lists ${count(relaxed, 'more limit')}.`
          : [
              table(bySeverity(scope.held), heldColumns(busNames)),
              table(bySeverity(dropped), readingColumns(busNames)),
            ],
      ]);
    }),
    'A claim says nothing of limits that are off, absent, dropped or waived, nor of the own bound of one that is relaxed.',
  );
}
