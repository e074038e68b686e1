import * as Plot from '@observablehq/plot';
import type { Hosting } from './findings/hosting.js';
import { claimSections, limitKeys, statusBadge, statusCards } from './campaign-page.js';
import { findingWords, outageName } from './contingency-summary.js';
import { heldSentences, scopeSentences } from './description.js';
import { capitalised, count, figure } from './format.js';
import { amountText, type Certified, describeHosting, elementsWords, endWords, headline } from './hosting-summary.js';
import { hostingFootnote, limitedBuses, outageSentences, uncovered } from './hosting-summary.js';
import { banner, type Card, type Content, context, type Figure } from './html.js';
import { longTable, numeric, page, picture, section } from './html.js';
import { type BusNames, QUANTITY_WORDS } from './names.js';
import { AXIS, type Chart, COLOURS, LIMIT_COLOURS, renderPlot } from './plots/plot.js';
import { textWidth } from './plots/text-fit.js';

const MEANINGS = { certified: 'buses with a proved and checked capacity', unknown: 'buses with none' } as const;

/** Beyond this many buses their numbers no longer fit under the axis, and they are ranked instead. */
const MOST_NAMED = 36;
/** Where the largest capacity is this many times the smallest, the axis is logarithmic. */
const WIDE_SPREAD = 30;

/** Each bus's capacity, in the colour of the limit that ends it. */
export function hostingPlot(result: Hosting): Chart | undefined {
  const { buses, quantity, unit } = result;
  const ranked = limitedBuses(result);
  if (ranked.length === 0) return undefined;
  const named = ranked.length <= MOST_NAMED;
  const shown = named ? buses.filter((bus): bus is Certified => ranked.includes(bus as Certified)) : ranked;
  const points = shown.map((bus, i) => ({
    ...bus,
    x: named ? String(bus.bus) : i + 1,
    colour: LIMIT_COLOURS[bus.limit ?? 'none'],
  }));
  const lowered = points.filter(
    ({ capacity, intactCapacity = 0 }) => intactCapacity > capacity && intactCapacity <= WIDE_SPREAD * capacity,
  );
  const logarithmic = ranked[ranked.length - 1].capacity > WIDE_SPREAD * ranked[0].capacity;
  const legend = limitKeys(shown.map(({ limit }) => limit ?? 'none'));
  if (lowered.length > 0) legend.push({ label: 'Intact network alone', mark: 'diamond', colour: COLOURS.grey });
  const others = buses.length - ranked.length;
  const widest = named ? Math.max(...shown.map(({ bus }) => textWidth(String(bus)))) : 0;
  // Bus numbers that would not fit side by side stand upright.
  const isUpright = (width: number): boolean => named && shown.length * (widest + 8) > width - 90;
  return renderPlot(
    ({ width }) => ({
      height: 380,
      marginLeft: 48,
      marginTop: 16,
      marginBottom: isUpright(width) ? 36 + Math.ceil(widest) : 46,
      x: named
        ? {
            ...AXIS,
            type: 'point',
            label: 'Bus',
            domain: points.map(({ x }) => x),
            grid: true,
            tickRotate: isUpright(width) ? -90 : 0,
          }
        : {
            ...AXIS,
            label: `${count(ranked.length, 'bus', 'buses')}, smallest capacity first`,
            tickFormat: 'd',
            inset: 8,
          },
      y: {
        ...AXIS,
        label: `Capacity (${unit})`,
        grid: true,
        nice: true,
        ...(logarithmic ? { type: 'log', tickFormat: ',~f' } : { zero: true }),
      },
      marks: [
        Plot.dot(lowered, { x: 'x', y: 'intactCapacity', symbol: 'diamond2', stroke: COLOURS.grey, r: named ? 4 : 2 }),
        Plot.dot(points, { x: 'x', y: 'capacity', fill: 'colour', r: named ? 5 : 2.5 }),
      ],
    }),
    {
      title: `${result.case}: new ${QUANTITY_WORDS[quantity]} at each bus alone${others > 0 ? ` (not shown: ${others} unlimited or unknown)` : ''}`,
      legend,
      footnote: hostingFootnote(result),
    },
  );
}

export function hostingPage(result: Hosting, names: BusNames, plot?: Chart, network?: Figure): string {
  const { ok, buses, quantity, scope, uncertain, counts } = result;
  const refuted = uncovered(result).some(({ status }) => status !== 'unknown');
  return page(`${result.case}: hosting capacity`, [
    context(result.case, ['hosting capacity', `new ${QUANTITY_WORDS[quantity]}`, count(buses.length, 'bus', 'buses')]),
    banner(ok ? 'yes' : refuted ? 'no' : 'open', headline(result), [
      'For every amount from zero up to a capacity, an AC power flow solution exists and meets every limit in force. Each capacity has passed the checker. It is for its bus alone: capacities do not add up.',
      uncertain.length > 0 &&
        `It holds with the study's ${count(uncertain.length, 'input')} anywhere in the ranges given below.`,
      ...outageSentences(result),
      ...heldSentences(scope),
      ...scopeSentences(scope, true),
    ]),
    statusCards(counts, MEANINGS, spreadCards(result)),
    network && section('On the network', picture(network.chart, network.caption)),
    section(
      'Capacity by bus',
      [plot && picture(plot), busTable(result, names)],
      'Smallest first, and rounded down. The ratio is to an amount that was found insecure.',
    ),
    uncoveredSection(result, names),
    claimSections(describeHosting(result), scope.held, result.dropped, names),
  ]);
}

function spreadCards(result: Hosting): Card[] {
  const ranked = limitedBuses(result);
  if (ranked.length < 2) return [];
  const places = { Smallest: 0, Median: (ranked.length - 1) >> 1, Largest: ranked.length - 1 };
  return Object.entries(places).map(([label, i]) => ({
    label,
    value: amountText(ranked[i].capacity, result),
    note: `at bus ${ranked[i].bus}`,
  }));
}

function busTable(result: Hosting, names: BusNames): Content {
  const amount = (value: number | null | undefined): Content => typeof value === 'number' && amountText(value, result);
  const rows = result.buses
    .toSorted((a, b) => (a.capacity ?? -1) - (b.capacity ?? -1))
    .map((bus) => [
      bus.bus,
      bus.name,
      amount(bus.capacity) || statusBadge(bus.status),
      amount(bus.intactCapacity),
      bus.ratio !== null && figure(bus.ratio, 3),
      capitalised(endWords(bus, names)),
      bus.cutOffBy && capitalised(elementsWords(bus.cutOffBy)),
    ]);
  const columns = [
    numeric('Bus'),
    'Name',
    ...['Capacity', 'Intact network alone', 'Ratio'].map(numeric),
    'What ends it',
    'Cut off by',
  ];
  return longTable(columns, rows);
}

function uncoveredSection(result: Hosting, names: BusNames): Content {
  const rows = uncovered(result)
    .sort((a, b) => a.rank - b.rank)
    .map((outage) => [
      capitalised(outageName(outage)),
      statusBadge(outage.status),
      capitalised(findingWords(outage, names)),
    ]);
  if (rows.length === 0) return undefined;
  return section(
    'Outages that the capacities do not cover',
    longTable(['Outage', 'Status', 'Why, with nothing added'], rows),
    'Worst first.',
  );
}
