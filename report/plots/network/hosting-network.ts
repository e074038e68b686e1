import type { Case } from '../../../src/case/case.js';
import type { LimitName } from '../../../src/study/study.js';
import type { BusCapacity, Hosting } from '../../findings/hosting.js';
import { count, figure, roundDown } from '../../format.js';
import { amountText, type Certified, hostingFootnote, limitedBuses } from '../../hosting-summary.js';
import type { Figure } from '../../html.js';
import { LimitMarkers, stopKey } from '../limit-markers.js';
import { type BusNames, LISTED_INPUTS, QUANTITY_WORDS } from '../../names.js';
import { AMOUNT_COLOURS, COLOURS } from '../palette.js';
import { type Group, networkDiagram } from './diagram.js';
import { shows, type Sizes, sketchOf, sketchWords } from './sketch.js';
import { inputGroup, limitPointer } from './study-network.js';

/** Colours still tell where there is room when the buses are too many to label. */
const COLOURED: Sizes = { laidOut: 400, mapped: 3000 };
const MOST_POINTERS = 5;

/** Each bus in the colour of its capacity, and the limits that end the most capacities. */
export function hostingNetwork(result: Hosting, c: Case, names: BusNames): Figure | undefined {
  const { buses, quantity, unit, uncertain } = result;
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
    { ...inputGroup(uncertain), size: 2 },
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
  return {
    chart: networkDiagram(sketch, { title, footnote: hostingFootnote(result), groups, pointers, labels }),
    caption: `Where there is room, a label gives the bus and its capacity in ${unit}. ${sketchWords(sketch, around)}`,
  };
}

/** Classes of about equal count, from capacities in rising order. Equal capacities share a class. */
function capacityGroups(ranked: readonly Certified[], result: Hosting): Group[] {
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
