// The names that the manual shows, on which users' programs rely. Any other name may change.
import { existsSync } from 'node:fs';
import { beforeEach, expect, it } from 'vitest';
import * as library from '../../index.js';
import { assetPath } from '../../src/runtime/assets.js';
import { flowcert, inScratchFolder, json, read, write } from './support.js';

const FUNCTIONS = `runStudy certify region dispatch check validate trace contingencies hosting series compare powerFlow
  continuationPowerFlow certifySystem loadCase parseCase readStudy readProfile readCertificate writeCertificate
  FlowcertError InputError NoAnswerError NoDispatchError InsecureBaseError`;
const TYPES = `Case Certificate CheckResult Comparison Contingencies Continuation Dispatch Findings Hosting
  PowerFlowResult Profile Series Trace Validation`;

const LIMITS = `input inputs min max move participation as-operated voltage angle active reactive thermal outage-rating
  waive`;
const BROKEN = 'hold-violated allowance drop-violated';
const QUESTION = 'sigma objective set correlation two-sided';
const STUDY = `case ${QUESTION} ${LIMITS} ${BROKEN}`;
const SEARCH = 'method refine max-cells max-seconds';
const LONG_RUN = 'out certificates queue fresh';

const FLAGS = {
  run: `out samples seed axes no-check region no-region trace no-trace ${SEARCH} ${STUDY}`,
  certify: `out ${SEARCH} ${STUDY}`,
  region: `out max-cells max-seconds case ${LIMITS} ${BROKEN}`,
  dispatch: `out max-premium max-seconds case ${QUESTION} ${LIMITS}`,
  check: 'case',
  validate: `samples seed bounds inequalities out ${STUDY}`,
  trace: `axes bounds inequalities out ${STUDY}`,
  contingencies: `branches generators common-only ${LONG_RUN} ${SEARCH} ${STUDY}`,
  hosting: `buses quantity power-factor up-to contingencies generators no-refine case ${LONG_RUN} ${SEARCH} ${LIMITS} ${BROKEN}`,
  series: `profile ${LONG_RUN} ${SEARCH} ${STUDY}`,
  compare: `methods largest-loads max-cells max-seconds samples seed axes ${LONG_RUN} ${QUESTION} ${LIMITS}`,
  suite: 'out update golden only queue fresh',
  worker: 'queue',
  pf: 'enforce-q-limits reactive out',
  cpf: 'target reactive out',
  cases: '',
};

/** A command line, fields of its JSON, and files in out/. In "box.lower", `box` is an object or a list of objects. */
const RUNS = [
  [
    'run pair.json --samples 5 --max-cells 4 --out out',
    'verdict ok certificate check validation trace region scope outlook bands files',
    `report.html certificate.json summary.csv ranges.csv ranges.svg claim.csv closest.csv witness.csv violations.csv
     boundary.csv plane.svg network.svg voltage-bands.csv loadings.csv times.csv region.json region.lp`,
  ],
  [
    'certify pair.json --refine --max-cells 2',
    `format case.name case.sha256 study method scale box.bus box.quantity box.unit box.lower box.upper witness.scale
     refinement.stop binding.limit binding.side binding.bus dropped proof`,
  ],
  ['certify two-bus --objective loadability', 'scale direction.weight'],
  ['certify two-bus --objective volume', 'box logVolume'],
  ['certify two-bus --objective given --min 0 --max 900', 'box verdict fraction'],
  ['certify two-bus --objective chance --sigma 20', 'box probability'],
  ['certify two-bus --objective risk --sigma 20', 'risk polytope'],
  ['certify two-bus --set ellipsoid', 'scale ellipsoid.weight'],
  ['certify two-bus --thermal timesBase=0.5', 'error violations.limit violations.value violations.bound'],
  ['certify missing.json', 'error file'],
  [
    'region pair.json --max-cells 4 --out out/r.json',
    'polygon axes',
    'r.json r.lp r-inequalities.csv r-vertices.csv r-claim.csv',
  ],
  [
    'dispatch demo --objective given --min -1 --max 1 --out out/new.m',
    'certificate changes.generator changes.bus cost nominalCost warnings',
    'new.m new-certificate.json new-changes.csv',
  ],
  ['check box.json', 'valid reason scope dropped held warnings'],
  [
    'validate two-bus --bounds wide.csv --samples 5',
    `passed samples seed directed violations unsolved failures.source failures.deviation failures.value witness.scale
     witness.deviation witness.limit ratio closest.base closest.used exceeded scope dropped held`,
  ],
  [
    'trace box.json',
    `axes.input boundary.degrees boundary.radius boundary.point boundary.limit bounded area outline claimedArea
     coveringRatio tightness`,
  ],
  [
    'contingencies demo-wind --branches 2 --certificates --out out',
    'secure counts common.scale common.box common.limitedBy intact outages.branch outages.status outages.rank files',
    `contingencies.html contingencies.csv contingencies.svg common-range.csv claim.csv certificates/intact.json
     certificates/branch-2.json`,
  ],
  [
    'hosting two-bus --buses 2 --certificates --out out',
    `ok counts unit uncertain scope files buses.bus buses.status buses.capacity buses.limit buses.binding buses.witness
     buses.ratio`,
    'hosting.html hosting.csv hosting.svg network.svg certificates/bus-2.json',
  ],
  [
    'series pair.json --profile day.csv --certificates --out out',
    'ok steps.label steps.status steps.scale steps.box steps.binding',
    'series.html series.csv series.svg certificates/step-1.json',
  ],
  [
    'compare pair.json --methods nonlinear --samples 5 --out out',
    `rows.case rows.method rows.status rows.scale rows.witness rows.ratio rows.coveringRatio rows.tightness rows.cells
     rows.seconds rows.checkSeconds`,
    'comparison.html comparison.csv comparison.svg',
  ],
  [
    'suite suite.json --update --out out',
    'ok files studies.name studies.status studies.differences studies.findings',
    'report.html junit.xml summary.csv differences.csv times.csv',
  ],
  [
    'pf two-bus --out out',
    `converged iterations qLimited warnings buses.bus buses.vm buses.va generators.pg generators.qg branches.from
     branches.to branches.pf branches.qf branches.pt branches.qt`,
    'buses.csv generators.csv branches.csv',
  ],
  [
    'cpf two-bus --out out',
    'lambda end buses points.lambda points.load points.vm crossings.lambda crossings.bound dropped',
    'curve.csv curve.svg crossings.csv',
  ],
  ['cases', 'cases.name cases.source cases.path cases.buses'],
];

const words = (text: string) => text.match(/\S+/g) ?? [];

function has(value: unknown, [key, ...rest]: string[]): boolean {
  if (key === undefined) return value !== undefined;
  if (Array.isArray(value)) return value.some((item) => has(item, [key, ...rest]));
  return has((value as Record<string, unknown> | null)?.[key], rest);
}

inScratchFolder();

beforeEach(() => {
  write('pair.json', { case: 'two-bus', inputs: ['load-p', 'load-q'].map((quantity) => ({ bus: 2, quantity })) });
  write('suite.json', { samples: 5, studies: ['pair.json'] });
  write('wide.csv', 'bus,quantity,lower,upper\n2,load-p,-10,200\n');
  write('day.csv', 'time,2:load-p\nnoon,5\n');
});

it('exports the functions, errors and types', () => {
  expect(Object.keys(library)).toEqual(expect.arrayContaining(words(FUNCTIONS)));
  expect(read(assetPath('index.ts')).match(/\w+(?=,| })/g)).toEqual(expect.arrayContaining(words(TYPES)));
});

it.each(Object.entries(FLAGS))('%s takes its flags', async (command, flags) => {
  const listed = (await flowcert(`${command} --help`)).stdout.match(/(?<=^ {2}--)[\w-]+/gm);
  expect(listed).toEqual(expect.arrayContaining(words(`${flags} json threads`)));
});

it.each(RUNS)('%s gives its fields and files', async (line, fields, files = '') => {
  if (line.includes('box.json')) await flowcert('certify pair.json --out box.json');
  const { document, stderr } = await json(`${line} --threads 1`);
  const lostFields = words(fields).filter((field) => !has(document, field.split('.')));
  const lostFiles = words(files).filter((file) => !existsSync(`out/${file}`));
  expect([...lostFields, ...lostFiles], stderr).toEqual([]);
});
