import { shapeOf } from '../harness/claim/claim.js';
import type { Trace } from '../harness/trace/types.js';
import type { Failure } from '../harness/validate/types.js';
import { adviceFor, ESTIMATE_CAVEAT, estimateWords, startWords } from './advice.js';
import type { BandPlots } from './plots/bands.js';
import { bandsSection } from './band-section.js';
import { describeScope, scopeSentences, withoutHeld } from './description.js';
import type { Findings, Judged } from './findings/findings.js';
import { type InputExtent, isProved, judgedIn, ownCoverage, rangesOf, witnessOf } from './findings/queries.js';
import {
  capitalised,
  count,
  figure,
  inward,
  percent,
  provedRisk,
  provedShare,
  range,
  signed,
  withUnit,
} from './format.js';
import { badge, banner, type Content, context, droppedSection, figures, html, longTable, meter } from './html.js';
import { facts, heldSection, numeric, page, picture, readingCells, readingsTable, section, table } from './html.js';
import { type Figure, markedCells } from './html.js';
import type { LimitMarkers } from './plots/limit-markers.js';
import { inputLabel } from './names.js';
import type { PlanePlot } from './plots/plane.js';
import { PLANE_FILES } from './plots/plane-views.js';
import type { Chart } from './plots/plot.js';
import { inMegawatts, MOST_NAMED } from './plots/ranges.js';
import { estimateCaveat, estimateFigure } from './risk-words.js';
import { studyCards } from './study-cards.js';
import * as say from './study/wording.js';

export interface StudyPlots {
  /** The page draws the first. */
  readonly planes: readonly PlanePlot[];
  readonly ranges?: Chart;
  readonly network?: Figure;
  readonly markers: LimitMarkers;
  readonly bands?: BandPlots;
  readonly regionBands?: BandPlots;
}

export function studyPage(findings: Findings, plots: StudyPlots): string {
  const { name, dropped, baseViolations, trace, inputs } = findings;
  const names = findings.case.busNames;
  const [network, ...rest] = say.caseWords(findings);
  const plane = trace && planeSection(findings, trace, plots.planes);
  const ranges = rangesSection(findings, plots.ranges);
  const diagram = plots.network && section('On the network', picture(plots.network.chart, plots.network.caption));
  const limits = [
    failuresSection(findings),
    outlookSection(findings, plots.markers),
    diagram,
    closestSection(findings, plots.markers),
    witnessSection(findings),
  ];
  const bands = bandsSection(findings, plots.bands, plots.regionBands);
  return page(`${name}: ${say.VERDICT_WORDS[findings.verdict].words} · flowcert`, [
    context(name, name === findings.case.name ? [say.sizeWords(findings), ...rest] : [network, ...rest]),
    banner(say.toneOf(findings), say.headline(findings), bannerText(findings)),
    figures(studyCards(findings)),
    baseViolations && section('Limits that the base point breaks', readingsTable(baseViolations, names, plots.markers)),
    riskSection(findings),
    // With many inputs the plane is only one slice, and what limits the range tells more.
    inputs.length > 2 ? [limits, ranges, bands, plane] : [plane, limits, ranges, bands],
    heldSection(findings.scope.held, names),
    (inputs.length > 0 || baseViolations) && droppedSection(dropped, names),
    exceededSection(findings),
    studySection(findings),
  ]);
}

function bannerText(findings: Findings): Content {
  const scope = scopeSentences(findings.scope, findings.claim !== undefined);
  if (!findings.baseViolations) return [...say.explanation(findings), ...scope];
  const limits = count(findings.baseViolations.length, 'limit');
  // A banner keeps its line breaks, so these templates must have none.
  const { remedy } = findings;
  const how = remedy && html`Pass <code>${remedy.flags}</code>, or set <code>${remedy.keys}</code> in the study.`;
  const advice = remedy ? [html`To go on, ${remedy.effect}. ${how}`] : [];
  return [`It breaks or touches ${limits} before any input moves.`, ...advice, ...scope];
}

function riskSection(findings: Findings): Content {
  const risk = findings.validation?.risk;
  if (!risk) return undefined;
  const rows = [
    [`${isProved(findings) ? 'Certified' : 'Claimed'} upper bound on both`, provedRisk(risk.claimed)],
    ['The inputs leave the polytope (estimate)', estimateFigure(risk.outside)],
    ['The grid is insecure (estimate)', estimateFigure(risk)],
  ];
  return section(
    'The risk beside its estimates',
    [table(['Event', numeric('Probability')], rows), html`<p class="note">Estimates are ${estimateCaveat(risk)}.</p>`],
    risk.agrees ? 'The draws agree with the bound.' : 'The draws contradict the bound.',
  );
}

function outlookSection(findings: Findings, markers: LimitMarkers): Content {
  const { outlook, certificate } = findings;
  const advice = adviceFor(findings);
  if (!certificate || (!outlook && advice.length === 0)) return undefined;
  const rows = (outlook?.next ?? []).map((limit) => [
    ...markedCells(limit, findings.case.busNames, markers),
    estimateWords(limit.scale, findings),
  ]);
  const columns = ['Next limit', ...['At the base point', 'Bound', 'Would allow (estimate)'].map(numeric)];
  return section(
    certificate.polytope ? 'The face that weighs most' : 'What ends the range',
    [
      rows.length > 0 && [table(columns, rows), html`<p class="note">These are ${ESTIMATE_CAVEAT}.</p>`],
      advice.map((line) => html`<p>Try ${line}.</p>`),
    ],
    // The unit "p.u." brings its own full stop.
    capitalised([say.bindingWords(certificate, findings), ...startWords(findings)].join(', ')).replace(/\.?$/, '.'),
  );
}

const CAPTIONS: Readonly<Record<PlanePlot['kind'], string>> = {
  whole: '',
  stretched:
    ' The region is a thin band, so its slope is taken out. Shares of area stay true, and a box looks slanted.',
  'close-up': ' The range is small beside the region, so this is a close-up.',
};

function planeCaption([shown, ...others]: readonly PlanePlot[]): string {
  const edge =
    'The edge is the first limit met on each straight path from the base point, coloured by the kind of limit.';
  const files = others.length > 0 ? ` See also ${others.map(({ kind }) => PLANE_FILES[kind]).join(' and ')}.` : '';
  return edge + CAPTIONS[shown.kind] + files;
}

function planeSection(findings: Findings, trace: Trace, plots: readonly PlanePlot[]): Content {
  const others = findings.inputs.length - 2;
  const judges = judgedIn(findings);
  const rows = [ownCoverage(findings), ...trace.also].flatMap((coverage, i) => {
    if (!coverage) return [];
    const { shape, claimedArea, coveringRatio, cappedCoveringRatio, tightness } = coverage;
    const check = judges[i]?.check;
    const proof = check
      ? badge(check.valid ? 'yes' : 'no', check.valid ? 'checked' : 'refused')
      : badge('open', 'not checked');
    const covered = [cappedCoveringRatio, coveringRatio].map((share) => (share ? meter(share) : undefined));
    return [[capitalised(shape), claimedArea > 0 && figure(claimedArea), ...covered, figure(tightness), proof]];
  });
  const { area, cappedArea } = trace;
  const ratios = ['Covering ratio within the caps', cappedArea ? 'Of the whole region' : 'Covering ratio'];
  const regions = [
    ...(cappedArea ? [['True secure region within the caps', figure(cappedArea)]] : []),
    ['True secure region', area === null ? 'unbounded' : figure(area)],
  ];
  const columns = ['Set', ...[`Area (${say.areaUnit(trace)})`, ...ratios, 'Tightness'].map(numeric), 'Proof'];
  const slice = `One slice through ${count(others + 2, 'input')}: the other ${others > 1 ? `${others} stay` : 'one stays'} ${say.sliceWords(findings)}.`;
  const smaller = ' The box has to hold while all move at once, so it looks smaller here than it need be.';
  return section(
    others > 0 ? 'The true boundary in the plane of two inputs' : 'The range beside the true boundary',
    [
      picture(plots[0].chart, planeCaption(plots)),
      table(columns, [...rows, ...regions]),
      html`<p class="note">
        The covering ratio is the share of the true region's area. Tightness is how near a set comes to the boundary in
        its best direction: 1 touches it, and more would be unsound.
      </p>`,
    ],
    others > 0 && [slice, findings.claim && shapeOf(findings.claim).independent && smaller],
  );
}

function witnessSection(findings: Findings): Content {
  const witness = witnessOf(findings);
  const title = 'The nearest insecure point';
  if (!witness) return findings.validation && section(title, html`<p>The search outward found none.</p>`);
  const { certificate } = findings;
  const scale = withUnit(figure(witness.scale), say.scaleUnit(findings));
  const reach =
    findings.study.objective === 'given' && certificate
      ? `${percent(witness.scale)} of the given range`
      : certificate?.scale === undefined
        ? `${scale} times the size of the ${findings.claim?.shape}`
        : `a scale of ${scale}`;
  return section(title, [
    html`<p>${capitalised(say.witnessWords(witness, findings))}. That point lies at ${reach}.</p>`,
    html`<p class="note">
      This witness shows how much room could be left. It is numerical evidence about the solution followed from the base
      point, and not a proof.
    </p>`,
  ]);
}

function rangesSection(findings: Findings, plot: Chart | undefined): Content {
  const { claim, validation, study } = findings;
  if (!claim) return undefined;
  const { independent, isLine, words } = shapeOf(claim);
  const witness = witnessOf(findings);
  const given = study.objective === 'given' && findings.certificate !== undefined;
  const ranges = rangesOf(findings);
  const widths = ranges.map(inMegawatts).map(({ lower, upper }) => upper - lower);
  const order = [...ranges.keys()];
  if (ranges.length > MOST_NAMED) order.sort((i, j) => widths[j] - widths[i]);
  const rows = order.map((i) => {
    const input = ranges[i];
    const inUnit = (text: string): string => withUnit(text, input.unit);
    return [
      inputLabel(input, findings.case.busNames),
      input.base !== undefined && withUnit(figure(input.base), input.quantity === 'load-scale' ? 'MW' : input.unit),
      ...inward(input.lower, input.upper).map(inUnit),
      given && inUnit(`${signed(input.min ?? 0)} to ${signed(input.max ?? 0)}`),
      input.sigma !== undefined && inUnit(figure(input.sigma)),
      witness && inUnit(signed(witness.deviation[i])),
    ];
  });
  const columns = ['Base value', 'Lower', 'Upper', 'Given range', 'Sigma', 'At the witness'].map(numeric);
  const chance = validation?.chance;
  return section(
    `The ${isProved(findings) ? '' : 'claimed '}${words.ranges ?? 'range of each input'}`,
    [
      chance &&
        html`<p>
          Of ${count(chance.draws, 'normal draw')}, ${percent(chance.sampled)} fell in the box, which
          ${chance.agrees ? 'agrees' : 'does not agree'} with the claimed ${provedShare(chance.claimed)}. In the box or
          not, ${percent(chance.secure)} of the first ${count(validation.samples, 'draw')} were secure.
        </p>`,
      // Only these shapes hold the point at which every input is at its extreme.
      (independent || isLine) && total(ranges),
      plot && picture(plot),
      longTable(['Input', ...columns], rows),
    ],
    independent && !isProved(findings) ? 'Deviations from the base point.' : words.extents,
  );
}

/** The sum over the inputs, where they are all active power of one kind. */
function total(ranges: readonly InputExtent[]): Content {
  const powers = ranges.map(inMegawatts);
  if (powers.length < 3 || powers.some(({ unit, quantity }) => unit !== 'MW' || quantity !== powers[0].quantity))
    return undefined;
  const [lower, upper] = (['lower', 'upper'] as const).map((side) =>
    powers.reduce((sum, power) => sum + power[side], 0),
  );
  return html`<p>Their sum may move by ${range(lower, upper, 'MW')}.</p>`;
}

const SOURCES: Readonly<Record<Failure['source'], string>> = {
  inside: 'Inside',
  face: 'On a face',
  corner: 'At a corner',
  normal: 'Normal draw',
  directed: 'Worst case',
  witness: 'Witness',
};

function failuresSection(findings: Findings): Content {
  return judgedIn(findings).map((judged) => {
    if (!judged.validation?.failures.length) return undefined;
    const { failures, violations, unsolved } = judged.validation;
    const rows = failures.map((failure) => [
      SOURCES[failure.source],
      say.deviationWords(failure.deviation, findings),
      ...('value' in failure ? readingCells(failure, findings.case.busNames) : ['No solution found']),
    ]);
    const listed = violations + unsolved > failures.length ? ` The first ${failures.length} are listed.` : '';
    return section(
      `Insecure points in the ${judged.claim?.shape}`,
      longTable(['Point', 'Deviation', 'Limit', numeric('Value'), numeric('Bound')], rows, 5),
      `${capitalised(say.validationWords(judged))}.${listed}`,
    );
  });
}

function closestSection({ validation, claim, case: { busNames } }: Findings, markers: LimitMarkers): Content {
  if (!validation?.closest.length) return undefined;
  const rows = validation.closest.map((limit) => [
    ...markedCells(limit, busNames, markers, [limit.base, limit.value, limit.bound]),
    meter(limit.used),
  ]);
  return section(
    'The closest limits',
    table(['Limit', ...['At the base point', 'Worst seen', 'Bound', 'Margin used'].map(numeric)], rows),
    `The worst values met in the ${claim?.shape}, and how much of the base point's margin they use.`,
  );
}

function exceededSection(findings: Findings): Content {
  return judgedIn(findings).map(({ validation, claim }) => {
    if (!validation?.exceeded.length) return undefined;
    const rows = validation.exceeded.map((limit) => [
      ...readingCells(limit, findings.case.busNames, [limit.base, limit.value, limit.bound]),
      limit.limit === 'thermal' && limit.bound > 0 && percent(limit.value / limit.bound),
    ]);
    return section(
      `Dropped limits that the ${claim?.shape} exceeds`,
      longTable(['Limit', ...['At the base point', 'Worst seen', 'Bound', 'Of its rating'].map(numeric)], rows),
      html`Nothing bounds them, and a search may miss the worst. <code>--hold-violated</code> keeps them near their base
        values.`,
    );
  });
}

function proofWords(judged: Judged): string {
  const method = judged.certificate?.method === 'lp' ? 'linear restriction' : 'nonlinear bounds';
  return `${method}${judged.cells ? `, ${count(judged.cells, 'cell')}` : ''}; ${say.checkWords(judged)}`;
}

function studySection(findings: Findings): Content {
  const { scope, certificate, validation, region, notes } = findings;
  const control = scope.switching
    ? 'A generator holds its voltage set point until it reaches a reactive limit, and takes it up again when it can.'
    : 'Generators hold their voltage set points throughout.';
  return section('What the claim covers', [
    facts([
      ...withoutHeld(describeScope(scope)),
      ['Proof', certificate && findings.claim && proofWords(findings)],
      ['Samples', validation && say.validationWords(findings)],
      [`Proof of the ${region?.claim?.shape}`, region && proofWords(region)],
      [`Samples of the ${region?.claim?.shape}`, region && say.validationWords(region)],
      ...notes.map((note): [string, Content] => ['Note', note]),
    ]),
    certificate &&
      html`<p class="note">
        A certificate is about the steady state, with constant-power loads. It does not say that the solution is unique
        or dynamically stable. ${control}
      </p>`,
  ]);
}
