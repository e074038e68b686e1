// The plots of a hosting study.
import * as Plot from '@observablehq/plot';
import type { Case } from '../../src/case/case.js';
import type { LimitName } from '../../src/study/study.js';
import { amountText, hostingFootnote, type LimitedBus, limitedBuses } from '../capacities.js';
import type { BusCapacity, Hosting } from '../findings/hosting.js';
import { count, figure, roundDown } from '../format.js';
import { type BusNames, LISTED_INPUTS, QUANTITY_WORDS } from '../names.js';
import { LimitMarkers, stopKey } from './limit-markers.js';
import { type Group, networkDiagram } from './network/diagram.js';
import { shows, type Sizes, sketchOf, sketchWords } from './network/sketch.js';
import { AMOUNT_COLOURS } from './palette.js';
import { AXIS, type Chart, COLOURS, LIMIT_COLOURS, limitKeys, renderPlot } from './plot.js';
import { inputGroup, limitPointer } from './study-network.js';
import { textWidth } from './text-fit.js';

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
  const shown = named ? buses.filter((bus): bus is LimitedBus => ranked.includes(bus as LimitedBus)) : ranked;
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

/** Colours still tell where there is room when the buses are too many to label. */
const COLOURED: Sizes = { laidOut: 400, mapped: 3000 };
const MOST_POINTERS = 5;

/** Each bus in the colour of its capacity, and the limits that end the most capacities. */
export function hostingNetwork(result: Hosting, c: Case, names: BusNames): Chart | undefined {
  const { buses, quantity, unit } = result;
  const ranked = limitedBuses(result);
  const isFew = buses.length <= LISTED_INPUTS;
  const focus = isFew ? buses : [ranked.at(0) ?? buses[0]];
  const sketch = sketchOf(c, focus, COLOURED);
  if (!sketch) return undefined;
  const drawn = ranked.filter((bus) => shows(sketch, bus));
  const markers = new LimitMarkers();
  const pointers = commonestLimits(drawn)
    .filter(({ limit }) => shows(sketch, limit))
    .slice(0, MOST_POINTERS)
    .map(({ limit, times }) => limitPointer(limit, `ends ${count(times, 'capacity', 'capacities')}`, names, markers));
  const groups: Group[] = [
    { ...inputGroup(result.scope.inputs.flatMap(({ buses }) => buses)), size: 2 },
    ...capacityGroups(drawn, result),
    {
      key: { label: 'No limit was met', mark: 'dot', colour: COLOURS.purple },
      places: buses.filter((bus) => bus.unlimited),
    },
    {
      key: { label: 'No capacity is proved', mark: 'cross', colour: COLOURS.ink },
      places: buses.filter(({ status }) => status !== 'certified'),
    },
  ];
  const labels = new Map(drawn.map(({ bus, capacity }) => [bus, `${bus}: ${figure(roundDown(capacity, 3))}`]));
  const title = `${result.case}: capacity for new ${QUANTITY_WORDS[quantity]} at each bus alone`;
  const around = isFew
    ? 'those studied'
    : `bus ${focus[0].bus}${ranked.length > 0 ? ', which has the least capacity,' : ''}`;
  const caption = `Where there is room, a label gives the bus and its capacity in ${unit}. ${sketchWords(sketch, around)}`;
  return networkDiagram(sketch, { title, footnote: hostingFootnote(result), caption, groups, pointers, labels });
}

/** Classes of about equal count, from capacities in rising order. Equal capacities share a class. */
function capacityGroups(ranked: readonly LimitedBus[], result: Hosting): Group[] {
  if (ranked.length === 0) return [];
  const starts = AMOUNT_COLOURS.map((_, i) => ranked[Math.floor((i * ranked.length) / AMOUNT_COLOURS.length)]);
  const floors = starts.map(({ capacity }) => roundDown(capacity));
  return AMOUNT_COLOURS.flatMap((colour, i): Group[] => {
    const places = ranked.filter(({ capacity }) => floors.findLastIndex((floor) => floor <= capacity) === i);
    if (places.length === 0) return [];
    const ends = new Set([places[0], places[places.length - 1]].map(({ capacity }) => amountText(capacity, result)));
    return [{ key: { label: [...ends].join(' to '), mark: 'dot', colour }, places, size: 1 + 0.12 * i }];
  });
}

function commonestLimits(buses: readonly BusCapacity[]): { limit: LimitName; times: number }[] {
  const tally = new Map<string, { limit: LimitName; times: number }>();
  for (const { binding: limit } of buses) {
    if (limit && 'side' in limit)
      tally.set(stopKey(limit), { limit, times: 1 + (tally.get(stopKey(limit))?.times ?? 0) });
  }
  return [...tally.values()].sort((a, b) => b.times - a.times);
}
