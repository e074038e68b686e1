import * as Plot from '@observablehq/plot';
import type { Stop } from '../src/study/study.js';
import { SEGMENT } from '../harness/claim/segment.js';
import type { Contingencies, Status } from './findings/outages.js';
import { inputRanges, isRefuted, sizeOf, worstFirst } from './findings/outages.js';
import { claimSections, limitKeys, statusBadge, statusCards } from './campaign-page.js';
import { commonOnlyWords, findingWords, headline, limitedByWords, outageName } from './contingency-summary.js';
import { describeCampaign, noCommonWords, NOT_A_BOX, SIZE_NAMES, sizeText, sizeUnit } from './contingency-summary.js';
import { heldSentences, leftOutWords, scopeSentences } from './description.js';
import { capitalised, count, range } from './format.js';
import { banner, type Content, context, type Figure, longTable, numeric, page, picture, section } from './html.js';
import { inputLabel, type BusNames } from './names.js';
import { AXIS, type Chart, COLOURS, LIMIT_COLOURS, renderPlot, shorten } from './plots/plot.js';

const MEANINGS: Readonly<Record<Status, string>> = {
  certified: 'a range is proved and checked',
  insecure: 'a limit is broken',
  islanding: 'buses are cut off',
  unknown: 'neither proved nor refuted',
};

const PLOTTED = 25;

const hasGenerators = ({ outages }: Contingencies): boolean => outages.some(({ generator }) => generator !== undefined);

/** The certified outages with the smallest ranges. There is no plot for a given range, which is the same for all. */
export function contingencyPlot(result: Contingencies): Chart | undefined {
  const { objective, counts, scope } = result;
  // A range that was only tested says nothing of how tight its outage is.
  const searched = worstFirst(result).filter(({ status, atLeast }) => status === 'certified' && !atLeast);
  const unit = sizeUnit(result);
  const intact = sizeOf(result.intact);
  if (objective === 'given' || searched.length === 0) return undefined;
  const points = searched.slice(0, PLOTTED).map((outage) => {
    const limit: Stop['limit'] = outage.binding?.limit ?? 'none';
    return {
      name: shorten(outageName(outage).replace(/^branch /, ''), 44),
      size: sizeOf(outage),
      limit,
      colour: LIMIT_COLOURS[limit],
    };
  });
  const legend = limitKeys(points.map(({ limit }) => limit));
  if (intact !== undefined) legend.push({ label: 'Intact network', mark: 'dashes', colour: COLOURS.ink });
  const tested = counts.certified - searched.length;
  const kind = tested > 0 ? 'searched outage' : 'certified outage';
  const which =
    searched.length > PLOTTED
      ? `the ${PLOTTED} tightest of ${count(searched.length, kind)}`
      : `${kind}s, tightest first`;
  const unshown = tested > 0 ? ` · Not shown: ${count(tested, 'outage')} whose largest range was not sought` : '';
  return renderPlot(
    {
      height: 74 + 20 * points.length,
      marginTop: 26,
      marginBottom: 44,
      x: {
        label: capitalised(SIZE_NAMES[objective]) + (unit && ` (${unit})`),
        ...AXIS,
        zero: objective !== 'volume',
        nice: true,
        grid: true,
        labelOffset: 38,
      },
      y: {
        label: hasGenerators(result) ? 'Outage' : 'Branch out',
        labelAnchor: 'top',
        domain: points.map(({ name }) => name),
        grid: true,
        tickSize: 0,
      },
      marks: [
        intact === undefined ? null : Plot.ruleX([intact], { stroke: COLOURS.ink, strokeDasharray: '5 3' }),
        Plot.dot(points, { x: 'size', y: 'name', fill: 'colour', r: 5 }),
      ],
    },
    { title: `${result.case}: ${which}`, legend, footnote: `Proofs checked · ${leftOutWords(scope)}${unshown}` },
  );
}

export function contingencyPage(result: Contingencies, names: BusNames, plot?: Chart, network?: Figure): string {
  const { counts, outages, objective } = result;
  return page(`${result.case}: outages`, [
    context(result.case, [count(outages.length, hasGenerators(result) ? 'outage' : 'branch outage'), objective]),
    verdict(result),
    statusCards(counts, MEANINGS),
    commonSection(result, names),
    network && section('On the network', picture(network.chart, network.caption)),
    outageSection(result, names, false, undefined),
    outageSection(result, names, true, plot),
    claimSections(describeCampaign(result), result.scope.held, result.dropped, names),
  ]);
}

function verdict(result: Contingencies): Content {
  const { secure, counts, intact, outages, common, scope } = result;
  const left = outages.length - counts.certified;
  return banner(secure ? 'yes' : isRefuted(result) ? 'no' : 'open', headline(result), [
    intact.status !== 'certified' && `The intact network is not certified: ${intact.reason}.`,
    'Each outage is judged about its own base point, against the limits that are described below. Every range on this page has passed the checker.',
    commonOnlyWords(result),
    ...heldSentences(scope),
    ...scopeSentences(scope, true),
    common &&
      left > 0 &&
      `The common range says nothing of the ${count(left, 'outage')} that ${left === 1 ? 'is' : 'are'} not certified.`,
  ]);
}

function commonSection(result: Contingencies, names: BusNames): Content {
  const { common, intact, counts, objective } = result;
  const unit = sizeUnit(result);
  if (!common) return section('Common range', undefined, noCommonWords(result));
  const alone = inputRanges({ ...common, box: intact.box, scale: intact.scale ?? undefined });
  const rows = inputRanges(common).map((input, i) => [
    inputLabel(input, names),
    range(input.lower, input.upper, input.unit),
    range(alone[i].lower, alone[i].upper, input.unit),
  ]);
  return section(
    'Common range',
    rows.length > 0 && longTable(['Input', numeric('Common range'), numeric('Intact network alone')], rows),
    [
      `Proved for the intact network and ${count(counts.certified, 'certified outage')}. `,
      `Its ${SIZE_NAMES[objective]} is ${sizeText(common, unit)}, against ${sizeText(intact, unit)} intact; ${limitedByWords(common)}. `,
      common.ellipsoid && `${capitalised(NOT_A_BOX.ellipsoid)}.`,
      common.direction && SEGMENT.words.caution,
    ],
  );
}

function outageSection(result: Contingencies, names: BusNames, certified: boolean, plot: Chart | undefined): Content {
  const named = (row: number | string | undefined, name?: string): string => (name ? `${row} “${name}”` : String(row));
  const bus = (number: number = NaN): string => named(number, names[number]);
  const unit = sizeUnit(result);
  const rows = worstFirst(result)
    .filter(({ status }) => (status === 'certified') === certified)
    .map((outage) => [
      outage.rank,
      named(outage.branch ?? `generator ${outage.generator}`, outage.name),
      outage.branch ? `${bus(outage.from)} to ${bus(outage.to)}` : bus(outage.bus),
      !certified && statusBadge(outage.status),
      sizeText(outage, unit),
      capitalised(findingWords(outage, names)),
    ]);
  if (rows.length === 0) return undefined;
  const size = numeric(capitalised(SIZE_NAMES[result.objective]));
  const columns = [
    numeric('Rank'),
    numeric(hasGenerators(result) ? 'Branch or generator' : 'Branch'),
    'Buses',
    'Status',
    size,
    certified ? 'What ends the range' : 'Why',
  ];
  const title = certified ? 'Certified outages' : 'Outages that are not certified';
  return section(title, [plot && picture(plot), longTable(columns, rows)], 'Worst first.');
}
