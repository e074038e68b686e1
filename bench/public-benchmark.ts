// Renews reports/benchmark/: every MATPOWER case up to 3,500 buses, in the paper's set-up and as operated.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { format, resolveConfig } from 'prettier';
import { runCampaign } from '../jobs/campaign/campaign.js';
import { costOfStudy, studyTask } from '../jobs/tasks/study.js';
import { type CsvValue, toCsv } from '../report/csv.js';
import type { Findings } from '../report/findings/findings.js';
import { TABLE_I } from '../report/suite/paper.js';
import { readCatalogue } from '../src/case/catalogue.js';
import { loadCase } from '../src/case/locate.js';
import { caseToData } from '../src/case/schema.js';
import { writeAtomic } from '../src/io/atomic.js';
import { assetPath } from '../src/runtime/assets.js';
import { parseStudy } from '../src/study/schema.js';
import { AS_OPERATED, buildStudy } from './studies.js';

const MOST_BUSES = 3500;
const SAMPLES = 200;
/** Stored results, from which an interrupted run goes on, and all that a run of some cases writes. */
const SCRATCH = join('flowcert-out', 'benchmark');

const HEADERS = [
  ...['study', 'case', 'buses', 'set-up', 'set', 'verdict', 'scale (MW)', 'ratio', 'covering ratio', 'tightness'],
  ...['binding limit', 'limits held or dropped', 'remark'],
];

const { positionals: named } = parseArgs({ allowPositionals: true });
const folder = named.length > 0 ? SCRATCH : assetPath('reports', 'benchmark');
const listed = readCatalogue()
  .cases.filter(({ buses }) => buses <= MOST_BUSES)
  .toSorted((a, b) => a.buses - b.buses);

const runs = (named.length > 0 ? named : listed.map(({ name }) => name)).flatMap((name) => {
  const c = loadCase(name);
  const context = caseToData(c);
  const paper = { ...buildStudy(`${name}-pair-tight`, 'robustness'), case: name };
  return Object.entries({ paper, operated: { ...paper, ...AS_OPERATED } }).map(([setUp, document]) => {
    const study = `${name}-${setUp}`;
    writeAtomic(join(folder, 'studies', `${study}.json`), `${JSON.stringify(document)}\n`);
    // Only the paper's own cases get a polygon too, which takes several times as long as the box.
    const region = setUp === 'paper' && TABLE_I.has(name);
    const input = { study: parseStudy(document), options: { name: study, samples: SAMPLES, region } };
    const task = { context, input, ...costOfStudy(c, region) };
    return { study, name, buses: c.buses.length, setUp, task };
  });
});

const outcomes = await runCampaign(
  studyTask,
  runs.map(({ task }) => task),
  { store: join(SCRATCH, 'results'), keep: true, onNotice: console.log },
  (outcome, i): Findings | string => {
    console.log(runs[i].study, 'error' in outcome ? outcome.error : outcome.result.verdict);
    return 'error' in outcome ? outcome.error : outcome.result;
  },
);

/** The study's box, and its polygon if it has one. */
function figuresOf(findings: Findings | string): CsvValue[][] {
  if (typeof findings === 'string') return [['box', 'failed', ...new Array<undefined>(6), findings]];
  const { verdict, region, trace, scope, dropped, reason, notes } = findings;
  const remark = (reason ?? notes.join(' ')).split('\n')[0];
  return [findings, ...(region ? [region] : [])].map(({ claim, certificate, validation }, n) => {
    const coverage = n === 0 ? trace : trace?.also[0];
    const figures = [certificate?.scale, validation?.ratio, coverage?.coveringRatio, coverage?.tightness];
    const rounded = figures.map((value) =>
      verdict === 'certified' && value ? Number(value.toPrecision(4)) : undefined,
    );
    return [
      claim?.shape ?? 'box',
      verdict,
      ...rounded,
      certificate?.binding.limit,
      scope.held.length + dropped.length,
      remark,
    ];
  });
}

/** The README's table: covering ratio and tightness, on the paper's cases in its set-up. */
function headline(): string {
  const pair = (own?: { coveringRatio: number | null; tightness: number }): string =>
    own?.coveringRatio ? `${own.coveringRatio.toFixed(3)}, ${own.tightness.toFixed(3)}` : 'none';
  const rows = runs.flatMap(({ name, setUp }, i) => {
    const findings = outcomes[i];
    if (setUp !== 'paper' || !TABLE_I.has(name)) return [];
    const trace = typeof findings !== 'string' && findings.ok ? findings.trace : undefined;
    return `| ${name} | ${[TABLE_I.get(name), trace, trace?.also[0]].map(pair).join(' | ')} |`;
  });
  return ["| Covering ratio, tightness | Paper's Table I | Our box | Our polygon |", '|-|-|-|-|', ...rows].join('\n');
}

const rows = runs.flatMap(({ study, name, buses, setUp }, i) =>
  figuresOf(outcomes[i]).map((figures) => [study, name, buses, setUp, ...figures]),
);
writeAtomic(join(folder, 'results.csv'), toCsv(HEADERS, rows));
console.log(`${headline()}\nWrote ${join(folder, 'results.csv')}.`);
if (named.length === 0) {
  const path = assetPath('README.md');
  const text = readFileSync(path, 'utf8').replace(/^\| Covering ratio, tightness.*(?:\n\|.*)*/m, headline());
  writeAtomic(path, await format(text, { ...(await resolveConfig(path)), filepath: path }));
}
const isFault = (findings: Findings | string): boolean =>
  typeof findings === 'string' || ['violated', 'refused'].includes(findings.verdict);
if (outcomes.some(isFault)) process.exitCode = 1;
