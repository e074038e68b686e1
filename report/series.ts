import type { Case } from '../src/case/case.js';
import type { InputName } from '../src/certificate/certificate.js';
import type { OutputFolder } from '../src/io/folder.js';
import { busNamesOf } from '../src/network/names.js';
import { objectiveOf } from '../src/study/objectives.js';
import { bySeverity } from '../src/study/severity.js';
import { type LimitReading, QUANTITY_UNITS, type Study } from '../src/study/study.js';
import { exportAdvice, nearAdvice } from './advice.js';
import { headlineEnd, heldSentences, normalErrors, scopeSentences, toneWithin } from './caveats.js';
import { type CsvColumn, csvLines, EXACT, fields } from './csv.js';
import { coverage, placeWords } from './description.js';
import { Envelopes } from './envelopes.js';
import { sizeOf } from './findings/outages.js';
import type { AbsoluteRange, Series, SeriesStep } from './findings/series.js';
import { capitalised, count, figure, grouped, roundDown, present, sentence, signed, withUnit } from './format.js';
import { HELD_AT, readingFields, relaxedSections } from './limits.js';
import { cards, type Fact, names as named, numbers, pageOnly, type Part, picture, type Report } from './model.js';
import { section, summaryOnly, table } from './model.js';
import { type BusNames, INPUT_FIELDS, rangeLine } from './names.js';
import { BINDING_FIELDS, failureCounts, findingColumns, NOT_A_BOX, REASON_FIELDS, statusCards } from './outcomes.js';

export const SERIES_FILES: readonly string[] = [
  'series.html',
  'series.svg',
  'series.csv',
  'claim.csv',
  'held.csv',
  'dropped.csv',
];

const MEANINGS = {
  certified: 'a range is proved and checked',
  insecure: 'a limit is broken',
  unknown: 'no solution was found, or nothing is proved',
} as const;

/** The long tables are not in it: `SeriesTables` has written them, and has gathered the `envelopes`. */
export function seriesReport(result: Series, c: Case, envelopes: Envelopes): Report {
  const { ok, counts, steps, scope, dropped, columns } = result;
  const names = busNamesOf(c);
  const first = steps.find(({ status }) => status === 'certified');
  const own: Fact[] = [
    ['Outage', 'none'],
    ['Profile', columns.map(columnWords)],
    [
      'Steps',
      first && `each has its own base point and shares; the inputs and counts below are those of “${first.label}”`,
    ],
  ];
  const bindings = steps.map(({ binding }) => binding);
  const advice = [...nearAdvice(bindings, scope), ...exportAdvice(bindings, scope)];
  const isSought = objectiveOf(result).caps !== 'range';
  return {
    page: 'series.html',
    subject: result.case,
    about: [count(steps.length, 'step'), result.objective],
    tone: toneWithin(ok ? 'yes' : counts.insecure > 0 ? 'no' : 'open', scope),
    headline: tallyWords(result) + headlineEnd(scope),
    opensWithSubject: true,
    lead: [
      pageOnly(
        'Each step is judged about its own base point: the case, moved by that row of the profile. Ranges are deviations from that point, and each has passed the checker. Nothing is claimed between the steps.',
      ),
      cautions(result),
      pageOnly(heldSentences(scope)),
      scopeSentences(scope),
    ],
    body: [
      cards(statusCards(counts, MEANINGS)),
      section(
        'Over the profile',
        picture('series.svg', async () => (await import('./plots/series.js')).seriesPlot(result, envelopes, names)),
        'series.csv has every step and input.',
      ),
      stepSection('insecure', result, names),
      stepSection('unknown', result, names),
      isSought ? stepSection('certified', result, names) : pageOnly(stepSection('certified', result, names)),
      isSought &&
        summaryOnly(
          section(
            `Within the range of every certified step${envelopes.hasMore ? ', for the first inputs' : ''}`,
            envelopes.common().map((input) => rangeLine(input, names)),
          ),
        ),
      relaxedSections(scope.held, dropped, names),
      coverage({ scope, dropped, own, cautions: ['Caution', cautions(result)], advice }),
    ],
  };
}

function tallyWords(result: Series): string {
  const { ok, counts, steps } = result;
  const all = count(steps.length, 'step');
  const tally = ok ? (steps.length === 1 ? 'the one step' : `all ${all}`) : `${grouped(counts.certified)} of ${all}`;
  return `Certified at ${tally}${normalErrors(result)}${failureCounts(counts)}`;
}

/** What a reader of any one step's range must know. */
function cautions(result: Series): string[] {
  const { steps, scope } = result;
  const { shape } = objectiveOf(result);
  const warned = steps.filter(({ warnings }) => warnings?.some((warning) => !scope.warnings.includes(warning))).length;
  return present(
    (shape === 'segment' || shape === 'ellipsoid') && sentence(NOT_A_BOX[shape]),
    warned > 0 && `series.csv has further warnings for ${count(warned, 'step')}.`,
  );
}

/** The span shows a column that was meant in another unit, or as a multiplier. */
function columnWords({ least, most, ...column }: Series['columns'][number]): string {
  const span = [...new Set([least, most])].map((end) => signed(end)).join(' to ');
  return `moves the ${placeWords(column)}, by ${withUnit(span, QUANTITY_UNITS[column.quantity])}`;
}

/** Certified steps come with the smallest range first, and the others in the profile's order. */
function stepSection(status: SeriesStep['status'], result: Series, names: BusNames): Part {
  const sign = objectiveOf(result).figure.better === 'larger' ? 1 : -1;
  const steps = result.steps.filter((step) => step.status === status).map((step) => ({ ...step, warnings: undefined }));
  // A percentage of a small load is little room, so a scale is not ranked as it is.
  const inPower = objectiveOf(result).figure.inInputUnit && steps.some(({ megawatts }) => megawatts);
  const size = (step: SeriesStep): number => (inPower ? step.megawatts : sizeOf(step)) ?? 0;
  if (status === 'certified') steps.sort((a, b) => sign * (size(a) - size(b)));
  const width = numbers<SeriesStep>(
    'Total width',
    ({ megawatts = 0 }) =>
      status === 'certified' && inPower && result.unit !== 'MW' && `${figure(roundDown(megawatts, 4))} MW`,
    'total width ',
  );
  return section(
    status === 'certified' ? 'Certified, tightest first' : capitalised(status),
    table(steps, [
      named('Step', ({ label }) => label, ''),
      width,
      ...findingColumns(status, result, result.unit, names),
    ]),
  );
}

/** One input at one step. A step without ranges has one row, with no input. */
type StepInput = Omit<SeriesStep, 'box'> &
  Partial<InputName & Record<'lower' | 'upper' | 'end', number>> & { own?: AbsoluteRange | null };

/** Writes the long tables as the steps arrive, so that they are never in memory whole. */
export class SeriesTables {
  readonly envelopes: Envelopes;
  private readonly names: BusNames;
  private readonly begun: Set<string> = new Set();

  constructor(
    c: Case,
    private readonly study: Study,
    steps: number,
    private readonly folder: Pick<OutputFolder, 'append'>,
  ) {
    this.names = busNamesOf(c);
    this.envelopes = new Envelopes(steps);
  }

  /** Takes the steps in the profile's order. */
  add(steps: readonly SeriesStep[]): void {
    for (const step of steps) this.envelopes.add(step);
    this.append('series.csv', steps.flatMap(inputsOf), inputColumns(this.study), EXACT);
    const readings = [...fields('label'), ...readingFields(this.names)];
    const labelled = <Limit extends LimitReading>(
      limitsOf: (step: SeriesStep) => readonly Limit[] | undefined,
    ): (Limit & { label: string })[] =>
      steps.flatMap((step) => bySeverity(limitsOf(step) ?? []).map((limit) => ({ ...limit, label: step.label })));
    this.append(
      'held.csv',
      labelled(({ held }) => held),
      [...readings, HELD_AT],
    );
    this.append(
      'dropped.csv',
      labelled(({ dropped }) => dropped),
      readings,
    );
  }

  private append<Item>(
    name: string,
    items: readonly Item[],
    columns: readonly CsvColumn<NoInfer<Item>>[],
    digits?: number,
  ): void {
    if (items.length === 0) return;
    const header = this.begun.has(name) ? [] : [columns.map(([heading]) => heading)];
    const rows = items.map((item) => columns.map(([, value]) => value(item)));
    this.begun.add(name);
    this.folder.append(name, csvLines([...header, ...rows], digits));
  }
}

/** A segment is given by its far end, so that nobody takes its bounding box for a proved one. */
function inputsOf({ box, ...step }: SeriesStep): StepInput[] {
  const ends = step.direction?.map(({ weight, ...name }) => ({ ...name, end: weight * (step.scale ?? 0) }));
  // An object that begins with a spread and then gains fields gets a hidden class of its own, which is slow to be freed.
  return (box ?? ends ?? [{}]).map((input, i) => ({ own: step.absolute?.[i], ...step, ...input }));
}

function inputColumns(study: Study): CsvColumn<StepInput>[] {
  const { shape, figure } = objectiveOf(study);
  const size = shape === 'ellipsoid' ? 'ellipsoid radius' : figure.field === 'logVolume' ? figure.name : figure.field;
  const ends: CsvColumn<StepInput>[] =
    shape === 'segment'
      ? [['absolute end', ({ own }) => own && (own.lower === own.base ? own.upper : own.lower)]]
      : (['lower', 'upper'] as const).map((side) => [`absolute ${side}`, ({ own }) => own?.[side]]);
  return [
    ...fields('label', 'status'),
    // The table is written piece by piece, so the study decides whether it needs a column of names.
    ...INPUT_FIELDS.filter(
      ([, , rare]) => !rare || study.inputs.some(({ name, bus, together }) => name ?? together ?? bus === undefined),
    ),
    ...(shape === 'segment' ? fields('end') : fields('lower', 'upper')),
    ...fields('unit'),
    [size, sizeOf],
    ...BINDING_FIELDS,
    ['held limits', ({ held = [] }) => held.length],
    ['dropped limits', ({ dropped = [] }) => dropped.length],
    ...REASON_FIELDS,
    ['base', ({ own }) => own?.base],
    ...ends,
    ['absolute unit', ({ own }) => own?.unit],
    ['total width (MW)', ({ megawatts }) => megawatts],
  ];
}
