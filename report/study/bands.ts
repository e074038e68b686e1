// The proved voltage bands and loadings, on a study's page and as files.
import { nameBranch } from '../../src/network/names.js';
import { type CsvValue, DIGITS, fields } from '../csv.js';
import type { Bands, Bound, Loading, VoltageBand } from '../findings/bands.js';
import type { Findings, Judged } from '../findings/findings.js';
import { isProved } from '../findings/queries.js';
import { count, figure, roundDown, roundUp, withUnit } from '../format.js';
import { type Column, csv, folded, numbers, type Part, picture, prose, section, table } from '../model.js';
import { type BusNames, busWords } from '../names.js';
import { ofRating, provedBandWords, provedPercentage, provedSet, spanWords, voltageDigits } from './band-words.js';

const LISTED = 8;
/** A table that would leave out only a few rows has them all. */
const MOST_WHOLE = 12;

export function bandsSection(findings: Findings): Part {
  const { region } = findings;
  // A given range of which nothing is proved may still have a polygon beside it.
  const first = findings.bands ? findings : region;
  if (!first || !isProved(findings)) return undefined;
  const regional = region?.bands && bandParts(findings, region, region.bands, 'region-');
  return section(
    'Proved voltage bands and loadings',
    findings.bands
      ? [
          bandParts(findings, findings, findings.bands, ''),
          region && folded(`Show the same for ${provedSet(region)}`, regional),
        ]
      : regional,
    `For every deviation in ${provedSet(first)}, a solution exists whose voltages and flows all lie within these figures. They come from the checker, and are rounded outward.`,
  );
}

/** `prefix` is that of the files. Only the study's own claim has its plots as files too. */
function bandParts(findings: Findings, judged: Judged, bands: Bands, prefix: string): Part {
  const { voltages, loadings, coarse } = bands;
  // A table may be read without its page, so each row says where its figures hold.
  const closing: Column<VoltageBand | Loading>[] = [
    ['sampled outside proved', ({ outside }) => (outside ? 'yes' : 'no')],
    ['proved over', () => provedSet(judged)],
  ];
  const ofBuses = voltageColumns(findings.case.busNames, closing);
  const ofBranches = loadingColumns(closing);
  const plot = (name: 'voltage-bands' | 'loadings', which: string, amount: number, more: string = ''): Part =>
    picture(prefix ? undefined : `${name}.svg`, async () => {
      const chart = (await import('../plots/bands.js')).bandPlot(name, findings, judged, bands);
      const listed = amount > MOST_WHOLE ? `The table has the ${LISTED} ${which}. ` : '';
      return chart && { ...chart, caption: `${listed}${prefix}${name}.csv has ${count(amount, 'row')}.${more}` };
    });
  const loose = coarse ? ' To save time on a proof of this size, the flows are bounded less closely.' : '';
  return [
    plot('voltage-bands', 'buses whose bands come nearest to a limit', voltages.length),
    table(leading(voltages, nearness), ofBuses),
    csv(`${prefix}voltage-bands.csv`, voltages, ofBuses),
    plot('loadings', 'most loaded branches', loadings.length, loose),
    table(
      leading(loadings, (row) => [provedPercentage(row) ?? -1, row.proved ?? Infinity]),
      ofBranches,
    ),
    csv(`${prefix}loadings.csv`, loadings, ofBranches),
  ];
}

/** The highest by the first key, and among equals by the second. */
function leading<Item>(items: readonly Item[], keysOf: (item: Item) => [number, number]): Item[] {
  const ranked = items.map((item) => ({ item, keys: keysOf(item) }));
  ranked.sort((a, b) => b.keys[0] - a.keys[0] || b.keys[1] - a.keys[1] || 0);
  return ranked.slice(0, items.length > MOST_WHOLE ? LISTED : undefined).map(({ item }) => item);
}

/** How near a band comes to a limit, and how wide it is. */
function nearness({ proved: [lowest, highest] = [-Infinity, Infinity], lower, upper }: VoltageBand): [number, number] {
  return [Math.max(lower ? lower.at - lowest : -Infinity, upper ? highest - upper.at : -Infinity), highest - lowest];
}

const below = (value: number | undefined): CsvValue => value && roundDown(value, DIGITS);
const above = (value: number | undefined): CsvValue => value && roundUp(value, DIGITS);
const statusOf = (bound: Bound | undefined): string => bound?.status ?? 'none';

function boundWords(bound: Bound | undefined, digits: number = 5): string {
  if (!bound) return 'none';
  return figure(bound.at, digits) + (bound.status === 'in force' ? '' : ` (${bound.status})`);
}

function voltageColumns(names: BusNames, closing: readonly Column<VoltageBand>[]): Column<VoltageBand>[] {
  const limits = (band: VoltageBand): string =>
    [band.lower, band.upper].map((side) => boundWords(side, voltageDigits(band))).join(' to ');
  return [
    prose('Voltage (p.u.)', ({ bus }) => busWords(bus, names)),
    prose('Proved band', (band) => provedBandWords(band)),
    prose('Sampled', (band) => band.sampled && spanWords(band.sampled, voltageDigits(band))),
    prose('Limits', (band) => (band.lower ?? band.upper) && limits(band)),
    ...fields('bus'),
    ['lower limit (p.u.)', ({ lower }) => lower?.at],
    ['proved lowest (p.u.)', ({ proved }) => below(proved?.[0])],
    ['sampled lowest (p.u.)', ({ sampled }) => sampled?.[0]],
    ['base (p.u.)', ({ base }) => base],
    ['sampled highest (p.u.)', ({ sampled }) => sampled?.[1]],
    ['proved highest (p.u.)', ({ proved }) => above(proved?.[1])],
    ['upper limit (p.u.)', ({ upper }) => upper?.at],
    ['lower limit status', ({ lower }) => statusOf(lower)],
    ['upper limit status', ({ upper }) => statusOf(upper)],
    ...closing,
    ['bus name', ({ bus }) => names[bus], 'ifUsed'],
    ['fused with', ({ fused }) => fused?.join(' '), 'ifUsed'],
  ];
}

function loadingColumns(closing: readonly Column<Loading>[]): Column<Loading>[] {
  const share = (percentage?: number): string | false => percentage !== undefined && `${figure(roundUp(percentage))}%`;
  return [
    prose('Flow', nameBranch),
    numbers('Proved: at most', ({ proved, unit }) =>
      proved === undefined ? 'no bound' : withUnit(figure(roundUp(proved, 5), 5), unit),
    ),
    numbers('Of its rating', (row) => share(provedPercentage(row))),
    numbers('Greatest sampled', ({ sampled }) => sampled !== undefined && figure(sampled, 5)),
    numbers('Rating', ({ rating }) => rating && boundWords(rating)),
    ...fields('branch', 'from', 'to'),
    ['base (in unit)', ({ base }) => base],
    ['sampled greatest (in unit)', ({ sampled }) => sampled],
    ['proved greatest (in unit)', ({ proved }) => above(proved)],
    ['rating (in unit)', ({ rating }) => rating?.at],
    ...fields('unit'),
    ['sampled greatest (% of rating)', (row) => ofRating(row, row.sampled)],
    ['proved greatest (% of rating)', (row) => above(provedPercentage(row))],
    ['rating status', ({ rating }) => statusOf(rating)],
    ...closing,
    ['branch name', ({ name }) => name, 'ifUsed'],
  ];
}
