// The proved voltage bands and loadings on a study's page.
import { nameBranch } from '../src/network/names.js';
import type { Loading, VoltageBand } from './findings/bands.js';
import type { Findings, Judged } from './findings/findings.js';
import type { BandPlots } from './plots/bands.js';
import {
  boundWords,
  provedBandWords,
  provedPercentage,
  provedSet,
  spanWords,
  voltageDigits,
} from './study/band-words.js';
import { capitalised, count, figure, roundUp, withUnit } from './format.js';
import { badge, type Content, html, numeric, picture, section, table } from './html.js';
import type { BusNames } from './names.js';

const LISTED = 8;
/** A table that would leave out only a few rows has them all. */
const MOST_WHOLE = 12;

export function bandsSection(findings: Findings, own?: BandPlots, ofRegion?: BandPlots): Content {
  const { region, case: c } = findings;
  const regional = region && ofRegion && bandsOn(region, ofRegion, c.busNames, 'region-');
  // A given range of which nothing is proved may still have a polygon beside it.
  if (!own) return region && regional && titled(region, regional);
  const folded =
    region &&
    regional &&
    html`<details>
      <summary>Show the same for ${provedSet(region)}</summary>
      ${regional}
    </details>`;
  return titled(findings, [bandsOn(findings, own, c.busNames, ''), folded]);
}

function titled(judged: Judged, body: Content): Content {
  return section(
    'Proved voltage bands and loadings',
    body,
    `For every deviation in ${provedSet(judged)}, a solution exists whose voltages and flows all lie within these figures. ` +
      'They come from the checker, and are rounded outward. The proof does not say that this solution is the only one.',
  );
}

/** `prefix` is that of the files. */
function bandsOn({ bands }: Judged, plots: BandPlots, names: BusNames, prefix: string): Content {
  if (!bands) return undefined;
  const { voltages, loadings, coarse } = bands;
  const caption = (all: string, shown: number, which: string, file: string, more?: Content): Content =>
    html`${shown > MOST_WHOLE && `The table has the ${LISTED} ${which}. `}<code>${prefix}${file}</code> has ${all}.
      ${more}`;
  const [buses, branches] = [count(voltages.length, 'bus', 'buses'), count(loadings.length, 'branch', 'branches')];
  const loose = coarse && 'To save time on a proof of this size, the flows are bounded less closely.';
  return [
    picture(
      plots.voltages,
      caption(
        `the ${buses} in service`,
        voltages.length,
        'buses whose bands come nearest to a limit',
        'voltage-bands.csv',
      ),
    ),
    voltageTable(voltages, names),
    plots.loadings && [
      picture(
        plots.loadings,
        caption(`the ${branches} in service`, loadings.length, 'most loaded branches', 'loadings.csv', loose),
      ),
      loadingTable(loadings),
    ],
  ];
}

/** Those that were sampled outside their figures come first, and then the highest by each rank in turn. */
function leading<Row extends VoltageBand | Loading>(rows: readonly Row[], ranks: (row: Row) => number[]): Row[] {
  const ranked = rows.map((row) => ({ row, keys: [row.outside ? 1 : 0, ...ranks(row)] }));
  ranked.sort((a, b) => b.keys.reduce((order, key, i) => order || key - a.keys[i] || 0, 0));
  return ranked.slice(0, rows.length > MOST_WHOLE ? LISTED : undefined).map(({ row }) => row);
}

const flagged = (text: string, outside?: boolean): Content => [text, outside && [' ', badge('no', 'outside')]];

function voltageTable(voltages: readonly VoltageBand[], names: BusNames): Content {
  const nearness = ({ proved: [lowest, highest] = [-Infinity, Infinity], lower, upper }: VoltageBand): number[] => [
    Math.max(lower ? lower.at - lowest : -Infinity, upper ? highest - upper.at : -Infinity),
    highest - lowest,
  ];
  const rows = leading(voltages, nearness).map((band) => [
    `Bus ${band.bus}${names[band.bus] ? ` “${names[band.bus]}”` : ''}`,
    provedBandWords(band),
    band.sampled && flagged(spanWords(band.sampled, voltageDigits(band)), band.outside),
    (band.lower ?? band.upper) &&
      [band.lower, band.upper].map((side) => boundWords(side, voltageDigits(band))).join(' to '),
  ]);
  return table(['Voltage (p.u.)', 'Proved band', 'Sampled', 'Limits'], rows);
}

function loadingTable(loadings: readonly Loading[]): Content {
  const rows = leading(loadings, (row) => [provedPercentage(row) ?? -1, row.proved ?? Infinity]).map((row) => {
    const { proved, sampled, unit, rating, outside } = row;
    const percentage = provedPercentage(row);
    return [
      capitalised(nameBranch(row)),
      proved === undefined ? 'no bound' : withUnit(figure(roundUp(proved, 5), 5), unit),
      percentage !== undefined && `${figure(roundUp(percentage))}%`,
      sampled !== undefined && flagged(figure(sampled, 5), outside),
      rating && boundWords(rating),
    ];
  });
  return table(['Flow', ...['Proved: at most', 'Of its rating', 'Greatest sampled', 'Rating'].map(numeric)], rows);
}
