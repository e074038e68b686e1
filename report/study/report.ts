// The whole report of one study: its summary, the sections of its page, and its files.
import { shapeOf } from '../../harness/claim/claim.js';
import type { BoundaryPoint, Trace } from '../../harness/trace/types.js';
import type { Failure } from '../../harness/validate/types.js';
import type { Case } from '../../src/case/case.js';
import { formatCertificate } from '../../src/certificate/file.js';
import { objectiveOf } from '../../src/study/objectives.js';
import { adviceFor, ESTIMATE_CAVEAT, estimateWords, startWords } from '../advice.js';
import { type CsvColumn, EXACT, fields } from '../csv.js';
import { claimCsv, pageFacts } from '../description.js';
import type { Findings, Judged } from '../findings/findings.js';
import { coveredShare, inMegawatts, type InputExtent, isProved, judgedIn, ownCoverage } from '../findings/queries.js';
import { rangesOf, witnessOf } from '../findings/queries.js';
import { count, figure, inward, percent, present, provedRisk, provedShare, range } from '../format.js';
import { sentence, signed, withUnit } from '../format.js';
import { inUnit, limitColumns, readingColumns, relaxedLimits } from '../limits.js';
import { type Column, csv, type Fact, facts, file, names, numbers, pageOnly, type Part, picture } from '../model.js';
import { prose, type Report, section, table } from '../model.js';
import { inputLabel, MOST_NAMED_INPUTS, INPUT_FIELDS } from '../names.js';
import { LimitMarkers } from '../plots/limit-markers.js';
import { PLANE_FILES } from '../plots/plane-views.js';
import { inputHeader } from '../exports/linear.js';
import { REGION_FORMATS } from '../region-formats.js';
import { bandsSection } from './bands.js';
import { studyColumns, timesCsv } from './columns.js';
import { controllersSection, spentWords } from './controllers.js';
import { studySummary } from './summary.js';
import * as say from './wording.js';

export const STUDY_FILES: readonly string[] = [
  'report.html',
  ...['certificate', 'region'].map((name) => `${name}.json`),
  ...['summary', 'claim', 'witness', 'violations', 'closest', 'boundary', 'times'].map((name) => `${name}.csv`),
  ...['held', 'dropped', 'exceeded', 'base-violations', 'controls'].map((name) => `${name}.csv`),
  ...['ranges', 'voltage-bands', 'loadings'].flatMap((name) => [`${name}.csv`, `${name}.svg`]),
  ...[...Object.keys(REGION_FORMATS), '-voltage-bands.csv', '-loadings.csv'].map((ending) => `region${ending}`),
  'network.svg',
  ...Object.values(PLANE_FILES),
];

/** The case gives the diagram. */
export function studyReport(findings: Findings, c: Case): Report {
  const { scope, dropped, baseViolations, trace, inputs, region } = findings;
  const { busNames } = findings.case;
  const summary = studySummary(findings);
  const markers = new LimitMarkers(findings.certificate?.binding);
  const plane = trace && planeSection(findings, trace, markers);
  const details = [
    failureSections(findings),
    endSection(findings),
    section(
      'On the network',
      picture('network.svg', async () =>
        (await import('../plots/study-network.js')).studyNetwork(findings, c, markers),
      ),
    ),
    closestSection(findings),
    witnessSection(findings),
    rangesSection(findings),
    bandsSection(findings),
    controllersSection(findings),
  ];
  // Where the grid is insecure already, that comes before anything about the range.
  const relaxed = relaxedLimits(scope.held, dropped, busNames);
  const page = pageOnly(
    baseViolations &&
      section('Limits that the base point breaks', [
        table(baseViolations, readingColumns(busNames)),
        csv('base-violations.csv', baseViolations, readingColumns(busNames)),
      ]),
    scope.insecure && relaxed,
    riskSection(findings),
    // With many inputs the plane is only one slice, and what limits the range tells more.
    inputs.length > 2 ? [details, plane] : [plane, details],
    !scope.insecure && relaxed,
    exceededSections(findings),
    scopeSection(findings),
  );
  const files = [
    file('certificate.json', () => certificateText(findings)),
    csv('summary.csv', [findings], [['study', ({ name }) => name], ...studyColumns()]),
    file('claim.csv', () => claimCsv(scope)),
    region && file('region.json', () => certificateText(region)),
    regionExports(findings),
    findings.origin === 'study' && timesCsv([findings]),
  ];
  return { ...summary, page: 'report.html', body: [summary.body, files, page], markers };
}

function certificateText({ certificate, proof }: Judged): string | undefined {
  return certificate && proof && formatCertificate({ ...certificate, proof });
}

/** Inequalities carry no proof with them, so they are withheld once anything speaks against the run. */
function regionExports(findings: Findings): Part {
  const { certificate, check } = findings.region ?? {};
  if (!certificate || !isProved(findings)) return undefined;
  return Object.entries(REGION_FORMATS).map(([ending, format]) =>
    file(`region${ending}`, () => format(certificate, findings.scope, check?.valid === true)),
  );
}

function riskSection(findings: Findings): Part {
  const risk = findings.validation?.risk;
  if (!risk) return undefined;
  return section(
    'The risk beside its estimates',
    facts([
      [`${isProved(findings) ? 'Certified' : 'Claimed'} upper bound on both`, provedRisk(risk.claimed)],
      ['The inputs leave the polytope (estimate)', say.estimateFigure(risk.outside)],
      ['The grid is insecure (estimate)', say.estimateFigure(risk)],
    ]),
    `The draws ${risk.agrees ? 'agree with' : 'contradict'} the bound. Estimates are ${say.estimateCaveat(risk)}.`,
  );
}

function endSection(findings: Findings): Part {
  const { outlook, certificate } = findings;
  const advice = adviceFor(findings);
  if (!outlook && advice.length === 0) return undefined;
  const next = outlook?.next ?? [];
  return section(certificate?.polytope ? 'The face that weighs most' : 'What ends the range', [
    sentence(present(say.bindingWords(findings), startWords(findings), spentWords(findings)).join(', ')),
    next.length > 0 && `The next limits, by ${ESTIMATE_CAVEAT}:`,
    table(next, [
      ...readingColumns(findings.case.busNames),
      numbers('Would allow (estimate)', ({ scale }) => estimateWords(scale, findings)),
    ]),
    advice.map((line) => `Try ${line}.`),
  ]);
}

function planeSection(findings: Findings, trace: Trace, markers: LimitMarkers): Part {
  const { inputs, claim } = findings;
  const { axes, area, cappedArea } = trace;
  const sets = [
    ...[ownCoverage(findings), ...trace.also].flatMap((coverage, i) => {
      if (!coverage) return [];
      const proof = say.checkedBadge(judgedIn(findings)[i]);
      return { name: coverage.shape, area: coverage.claimedArea, share: coveredShare(coverage), proof };
    }),
    ...(cappedArea ? [{ name: 'true secure region within the caps', area: cappedArea }] : []),
    { name: 'true secure region', area },
  ];
  const others = inputs.length - 2;
  const slice = present(
    `One slice through ${count(inputs.length, 'input')}: the other ${others > 1 ? `${others} stay` : 'one stays'} ${say.sliceWords(findings)}.`,
    claim &&
      shapeOf(claim).independent &&
      'The box has to hold while all move at once, so it looks smaller here than it need be.',
  );
  const meaning = `The covering ratio is a set's share of the secure area${cappedArea ? ' within the caps' : ''}.`;
  return section(
    others > 0 ? 'The true boundary in the plane of two inputs' : 'The range beside the true boundary',
    [
      picture(undefined, async () => (await import('../plots/plane.js')).planePlot(findings, trace, markers)),
      table(sets, [
        prose('Set', ({ name }) => name),
        numbers(`Area (${say.areaUnit(trace)})`, (set) =>
          set.area === null ? 'unbounded' : set.area > 0 && figure(set.area),
        ),
        numbers('Covering ratio', (set) =>
          'share' in set && set.share ? { text: percent(set.share), meter: set.share } : false,
        ),
        names('Proof', (set) => 'proof' in set && set.proof),
      ]),
      csv<BoundaryPoint>('boundary.csv', trace.boundary, [
        ['angle (degrees)', ({ degrees }) => degrees],
        [`radius (${axes[0].unit === axes[1].unit ? axes[0].unit : 'mixed units'})`, ({ radius }) => radius],
        [inputHeader(axes[0]), ({ point }) => point[0]],
        [inputHeader(axes[1]), ({ point }) => point[1]],
        ...limitColumns(findings.case.busNames),
      ]),
    ],
    others > 0 ? [...slice, meaning].join(' ') : meaning,
  );
}

function witnessSection(findings: Findings): Part {
  const { certificate, study, inputs, claim, validation } = findings;
  const witness = witnessOf(findings);
  const title = 'The nearest insecure point';
  if (!witness) return validation && section(title, 'The search outward found none.');
  const scale = withUnit(figure(witness.scale), say.scaleUnit(findings));
  const size =
    certificate?.scale === undefined ? `${scale} times the size of the ${claim?.shape}` : `a scale of ${scale}`;
  const isGiven = certificate && objectiveOf(study).caps === 'range';
  const deviations = inputs.map((input, i) => ({ ...input, deviation: witness.deviation[i] }));
  return section(
    title,
    [
      `${sentence(say.witnessWords(witness, findings))} That point lies at ${isGiven ? `${percent(witness.scale)} of the given range` : size}.`,
      csv('witness.csv', deviations, [
        ...INPUT_FIELDS,
        ['deviation (in unit)', ({ deviation }) => deviation],
        ...fields('unit'),
      ]),
    ],
    'This witness shows how much room could be left. It was found by power flows that follow the solution from the base point, and is no proof.',
  );
}

function rangesSection(findings: Findings): Part {
  const { claim, validation, study, certificate } = findings;
  if (!claim) return undefined;
  const { independent, isLine, words } = shapeOf(claim);
  const { busNames } = findings.case;
  const witness = witnessOf(findings);
  const isGiven = certificate && objectiveOf(study).caps === 'range';
  const ranges = rangesOf(findings).map((input, i) => ({ ...input, atWitness: witness?.deviation[i] }));
  const width = (input: InputExtent): number => inMegawatts(input).upper - inMegawatts(input).lower;
  // A box reads back as a table of bounds. The extremes of another shape are no secure box, so their headers differ.
  const [least, most] = independent ? ['lower', 'upper'] : (words.ends ?? ['least', 'most']);
  const columns: Column<(typeof ranges)[number]>[] = [
    prose('Input', (input) => inputLabel(input, busNames)),
    numbers('Base value', ({ base, unit }) => base !== undefined && withUnit(figure(base), unit === '%' ? 'MW' : unit)),
    numbers('Lower', ({ lower, upper, unit }) => withUnit(inward(lower, upper)[0], unit)),
    numbers('Upper', ({ lower, upper, unit }) => withUnit(inward(lower, upper)[1], unit)),
    numbers(
      'Given range',
      ({ min = 0, max = 0, unit }) => isGiven && withUnit(`${signed(min)} to ${signed(max)}`, unit),
    ),
    numbers('Sigma', ({ sigma, unit }) => sigma !== undefined && withUnit(figure(sigma), unit)),
    numbers('At the witness', ({ atWitness, unit }) => atWitness !== undefined && withUnit(signed(atWitness), unit)),
    ...INPUT_FIELDS,
    [least, ({ lower }) => lower],
    [most, ({ upper }) => upper],
    ...fields('unit'),
    ['note', ({ bus }) => (bus === undefined ? undefined : busNames[bus])],
  ];
  const chance = validation?.chance;
  return section(
    `The ${isProved(findings) ? '' : 'claimed '}${words.ranges ?? 'range of each input'}`,
    [
      chance &&
        `Of ${count(chance.draws, 'normal draw')}, ${percent(chance.sampled)} fell in the box, which ${chance.agrees ? 'agrees' : 'does not agree'} with the claimed ${provedShare(chance.claimed)}. In the box or not, ${percent(chance.secure)} of the first ${count(validation.samples, 'draw')} were secure.`,
      // Only these shapes hold the point at which every input is at its extreme.
      (independent || isLine) && sumSentence(ranges),
      picture('ranges.svg', async () => (await import('../plots/ranges.js')).rangesPlot(findings)),
      table(ranges.length > MOST_NAMED_INPUTS ? ranges.toSorted((a, b) => width(b) - width(a)) : ranges, columns),
      csv('ranges.csv', ranges, columns, EXACT),
    ],
    independent && !isProved(findings) ? 'Deviations from the base point.' : words.extents,
  );
}

/** Only where the inputs are all active power of one kind. */
function sumSentence(ranges: readonly InputExtent[]): string | false {
  const powers = ranges.map(inMegawatts);
  const sum = (side: 'lower' | 'upper'): number => powers.reduce((total, power) => total + power[side], 0);
  const areAlike = powers.every(
    ({ unit, quantity }) => unit === 'MW' && quantity && quantity !== 'transfer' && quantity === powers[0].quantity,
  );
  return powers.length > 2 && areAlike && `Their sum may move by ${range(sum('lower'), sum('upper'), 'MW')}.`;
}

const SOURCES: Readonly<Record<Failure['source'], string>> = {
  inside: 'Inside',
  face: 'On a face',
  corner: 'At a corner',
  normal: 'Normal draw',
  recorded: 'Recorded',
  directed: 'Worst case',
  witness: 'Witness',
};

function failureSections(findings: Findings): Part {
  type Claimed = Failure & { claim?: string };
  const failuresOf = ({ validation, claim }: Judged): Claimed[] =>
    validation?.failures.map((failure) => ({ ...failure, claim: claim?.shape })) ?? [];
  const columns: Column<Claimed>[] = [
    prose('Point', ({ source }) => SOURCES[source]),
    prose('Deviation', ({ deviation }) => say.deviationWords(deviation, findings)),
    ...fields('claim', 'source', 'sample'),
    ...readingColumns(findings.case.busNames, 'Value'),
    ...findings.inputs.map((input, i): CsvColumn<Claimed> => [inputHeader(input), ({ deviation }) => deviation[i]]),
  ];
  return [
    judgedIn(findings).map((judged) => {
      const failures = failuresOf(judged);
      const note = `${sentence(say.validationWords(judged))} The table has ${count(failures.length, 'point')}.`;
      return section(`Insecure points in the ${judged.claim?.shape}`, table(failures, columns), note);
    }),
    findings.validation && csv('violations.csv', judgedIn(findings).flatMap(failuresOf), columns),
  ];
}

/** For limits with the worst value that the samples met. */
function worstSeenColumns({
  case: { busNames },
}: Findings): Column<NonNullable<Judged['validation']>['exceeded'][number]>[] {
  return [
    ...readingColumns(busNames, 'Worst seen'),
    inUnit('At the base point', 'base'),
    ['base value (in unit)', ({ base }) => base],
  ];
}

function closestSection(findings: Findings): Part {
  const { validation, claim } = findings;
  if (!validation) return undefined;
  const columns: Column<(typeof validation.closest)[number]>[] = [
    ...worstSeenColumns(findings),
    numbers('Margin used', ({ used }) => ({ text: percent(used), meter: used })),
    ['margin used (%)', ({ used }) => 100 * used],
  ];
  return section(
    'The closest limits',
    [table(validation.closest, columns), csv('closest.csv', validation.closest, columns)],
    `The worst values met in the ${claim?.shape}, and how much of the base point's margin they use.`,
  );
}

function exceededSections(findings: Findings): Part {
  const byClaim = judgedIn(findings).map(
    ({ validation, claim }) => validation?.exceeded.map((limit) => ({ ...limit, claim: claim?.shape })) ?? [],
  );
  const all = byClaim.flat();
  const columns: Column<(typeof all)[number]>[] = [
    ...fields('claim'),
    ...worstSeenColumns(findings),
    numbers('Of its rating', ({ limit, value, bound }) => limit === 'thermal' && bound > 0 && percent(value / bound)),
  ];
  const note =
    'Nothing bounds them, and a search may miss the worst. --hold-violated keeps them near their base values.';
  return [
    byClaim.map((limits) =>
      section(`Dropped limits that the ${limits[0]?.claim} exceeds`, table(limits, columns), note),
    ),
    all.length > 0 && csv('exceeded.csv', all, columns),
  ];
}

function scopeSection(findings: Findings): Part {
  const { scope, certificate, notes } = findings;
  const evidence = judgedIn(findings).flatMap((judged): Fact[] => {
    const whose = judged === findings ? '' : ` of the ${judged.claim?.shape}`;
    const method = judged.certificate?.method === 'lp' ? 'linear restriction' : 'nonlinear bounds';
    const cells = judged.cells ? `, ${count(judged.cells, 'cell')}` : '';
    return [
      [`Proof${whose}`, judged.certificate && judged.claim && `${method}${cells}; ${say.checkWords(judged)}`],
      [`Samples${whose}`, judged.validation && say.validationWords(judged)],
    ];
  });
  const control = scope.switching
    ? 'A generator holds its voltage set point until it reaches a reactive limit, and takes it up again when it can.'
    : 'Generators hold their voltage set points throughout.';
  return section(
    'What the claim covers',
    facts([...pageFacts(scope), ...evidence, ['Note', notes]]),
    certificate &&
      `A certificate is about the steady state, with ${scope.loadModel ? 'the load model above' : 'loads of constant power'}. It does not say that the solution is unique or dynamically stable. ${control}`,
  );
}
