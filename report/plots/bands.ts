// The proved voltage bands and loadings as charts. On a large network a column stands for several buses or branches,
// and covers them all, so the drawing stays small and never shows a narrower band than was proved.
import * as Plot from '@observablehq/plot';
import { groupBy } from '../../src/group-by.js';
import type { Bands, Bound, Loading, VoltageBand } from '../findings/bands.js';
import type { Findings, Judged } from '../findings/findings.js';
import { ofRating, provedPercentage, provedSet } from '../study/band-words.js';
import { count } from '../format.js';
import { areaKey, AXIS, type Chart, COLOURS, type Key, renderPlot, type Room } from './plot.js';
import { footnote } from '../study/wording.js';

type Span = readonly [low: number, high: number];

/** One bus or branch, in the unit of its panel. */
interface Plotted {
  readonly label: number;
  readonly base: number;
  readonly proved?: Span;
  readonly sampled?: Span;
  readonly limits: readonly Bound[];
}

/** Items of one group are neighbours in a panel, and only they share a column. */
interface Panel {
  readonly groups: readonly (readonly Plotted[])[];
  readonly noun: readonly [one: string, many: string];
  readonly order: string;
  readonly axis: string;
}

/** Up to this many items are drawn apart, each above its number. */
const MOST_LABELLED = 40;
const PIXELS_PER_COLUMN = 3;
/** Neighbours overlap a little, or rounding would leave a hairline between them. */
const SEAMLESS = { shapeRendering: 'crispEdges', insetLeft: -0.1, insetRight: -0.1 } as const;
/** A limit that this share of the buses have in common sets them apart from the others. */
const COMMON_SHARE = 0.02;
/** Bands that are all narrower than this share of their axis are drawn again, enlarged. */
const THIN_SHARE = 0.1;

const LIMIT_STYLES: Readonly<Record<Bound['status'], { readonly colour: string; readonly words: string }>> = {
  'in force': { colour: COLOURS.insecure, words: 'in force' },
  held: { colour: COLOURS.orange, words: 'held: relaxed by the study' },
  dropped: { colour: COLOURS.grey, words: 'dropped: not proved to hold' },
};

const KINDS = {
  'voltage-bands': {
    what: 'voltage bands',
    limit: 'Limit',
    proved: 'Proved band',
    sampled: 'Lowest to highest sampled',
  },
  loadings: { what: 'loadings', limit: 'Rating', proved: 'Proved: at most this', sampled: 'Greatest sampled' },
} as const;

/** Undefined for the loadings of a network with no branch in service. */
export function bandPlot(
  kind: keyof typeof KINDS,
  findings: Findings,
  judged: Judged,
  bands: Bands,
): Chart | undefined {
  const panels = kind === 'loadings' ? loadingPanels(bands) : withCloseUp(voltagePanel(bands));
  if (panels.length === 0) return undefined;
  return renderPlot((room) => panels.map((panel) => drawPanel(panel, room)), {
    title: `${findings.name}: proved ${KINDS[kind].what} over ${provedSet(judged)}`,
    legend: legendOf(panels, kind),
    footnote: footnote(findings),
  });
}

function voltagePanel({ voltages }: Bands): Panel {
  const item = ({ bus, lower, upper, ...figures }: VoltageBand): Plotted => ({
    ...figures,
    label: bus,
    limits: [lower ?? [], upper ?? []].flat(),
  });
  const panel = { noun: ['bus', 'buses'], axis: 'Voltage (p.u.)' } as const;
  if (voltages.length <= MOST_LABELLED) return { ...panel, groups: [voltages.map(item)], order: 'in file order' };
  // One bus's band beside another's limit would look like a violation, so buses with the same limits go together.
  const uses = new Map<number | undefined, number>();
  for (const { lower, upper } of voltages)
    for (const at of [lower?.at, upper?.at]) uses.set(at, 1 + (uses.get(at) ?? 0));
  const kindOf = (bound?: Bound): string =>
    `${bound?.status} ${(uses.get(bound?.at) ?? 0) >= COMMON_SHARE * voltages.length ? bound?.at : ''}`;
  const rising = voltages.toSorted((a, b) => a.base - b.base);
  const groups = groupBy(rising, ({ lower, upper }) => `${kindOf(lower)} ${kindOf(upper)}`);
  const order = `ranked by ${groups.size > 1 ? 'limits and ' : ''}base voltage`;
  return {
    ...panel,
    groups: [...groups.values()].map((group) => group.map(item)).sort((a, b) => b.length - a.length),
    order,
  };
}

/** Adds each band about its own base voltage, if they would all be too thin to see. */
function withCloseUp(panel: Panel): Panel[] {
  const items = panel.groups.flat();
  const range = (values: readonly number[]): number =>
    values.reduce((most, value) => Math.max(most, value), -Infinity) -
    values.reduce((least, value) => Math.min(least, value), Infinity);
  const axis = range(items.flatMap(({ base, limits }) => [base, ...limits.map(({ at }) => at)]));
  const widest = range([0, ...items.map(({ proved = [0, 0] }) => proved[1] - proved[0])]);
  if (widest === 0 || widest >= THIN_SHARE * axis) return [panel];
  const moved = ({ base, proved, sampled, ...item }: Plotted): Plotted => ({
    ...item,
    base: 0,
    proved: proved && [proved[0] - base, proved[1] - base],
    sampled: sampled && [sampled[0] - base, sampled[1] - base],
    limits: [],
  });
  return [panel, { ...panel, groups: panel.groups.map((group) => group.map(moved)), axis: 'Change from base (p.u.)' }];
}

/** Rated branches in percent, and the others in MVA. */
function loadingPanels({ loadings }: Bands): Panel[] {
  const upTo = (most?: number): Span | undefined => (most === undefined ? undefined : [0, most]);
  const item = (row: Loading): Plotted => {
    const { branch: label, rating } = row;
    const base = ofRating(row, row.base);
    return base === undefined || !rating
      ? { label, base: row.base, proved: upTo(row.proved), sampled: upTo(row.sampled), limits: [] }
      : {
          label,
          base,
          proved: upTo(provedPercentage(row)),
          sampled: upTo(ofRating(row, row.sampled)),
          limits: [{ ...rating, at: 100 }],
        };
  };
  const height = ({ proved }: Plotted): number => proved?.[1] ?? Number.MAX_VALUE;
  const ranked = loadings.map(item).sort((a, b) => height(b) - height(a));
  const having = (status?: Bound['status']): Plotted[] => ranked.filter(({ limits }) => limits[0]?.status === status);
  const order = 'most loaded first';
  const panels: Panel[] = [
    {
      groups: [having('dropped'), having('held'), having('in force')],
      noun: ['rated branch', 'rated branches'],
      order,
      axis: 'Loading (% of rating)',
    },
    {
      groups: [having(undefined)],
      noun: ['branch with no thermal limit', 'branches with no thermal limit'],
      order,
      axis: 'Flow (MVA)',
    },
  ];
  return panels.filter(({ groups }) => groups.some((group) => group.length > 0));
}

function legendOf(panels: readonly Panel[], kind: keyof typeof KINDS): Key[] {
  const { limit, proved, sampled } = KINDS[kind];
  const items = panels.flatMap(({ groups }) => groups.flat());
  const statuses = new Set<string>(items.flatMap(({ limits }) => limits.map(({ status }) => status)));
  const keys: (Key | false)[] = [
    areaKey(proved, COLOURS.provedLightEdge),
    items.some((item) => item.sampled) && areaKey(sampled, COLOURS.provedEdge),
    { label: 'Base point', mark: 'line', colour: COLOURS.green },
    ...Object.entries(LIMIT_STYLES).map(
      ([status, { colour, words }]): Key | false =>
        statuses.has(status) && { label: `${limit} ${words}`, mark: 'line', colour },
    ),
    items.some((item) => !item.proved) && areaKey('No bound was proved', COLOURS.shade),
  ];
  return keys.filter((key) => key !== false);
}

/** One column of a panel, from x1 to x2, counted in items. */
interface Stripe {
  readonly x1: number;
  readonly x2: number;
  readonly items: readonly Plotted[];
}

function columnsOf(groups: Panel['groups'], size: number): Stripe[] {
  const columns: Stripe[] = [];
  for (const group of groups) {
    for (let first = 0; first < group.length; first += size) {
      const x1 = columns.at(-1)?.x2 ?? 0;
      const items = group.slice(first, first + size);
      columns.push({ x1, x2: x1 + items.length, items });
    }
  }
  return columns;
}

function drawPanel({ groups, noun, order, axis }: Panel, { width, narrow }: Room): Plot.PlotOptions {
  const all = groups.flat();
  const labelled = all.length <= MOST_LABELLED;
  const size = Math.ceil((all.length * PIXELS_PER_COLUMN) / width);
  const columns = columnsOf(groups, size);
  /** The middle `share` of each column, over the spans of all its items. */
  const bars = (spanOf: (item: Plotted) => Span | undefined, share: number, fill: string): Plot.Markish => {
    const inset = labelled ? (1 - share) / 2 : 0;
    const rects = columns.flatMap(({ x1, x2, items }) => {
      const ends = items.flatMap((item) => spanOf(item) ?? []);
      return ends.length > 0 ? [{ x1: x1 + inset, x2: x2 - inset, y1: Math.min(...ends), y2: Math.max(...ends) }] : [];
    });
    return Plot.rect(rects, { x1: 'x1', x2: 'x2', y1: 'y1', y2: 'y2', fill, ...SEAMLESS });
  };
  /** A stroke across each column, at each of the heights in it. */
  const levels = (
    heightsOf: (items: Stripe['items']) => number[],
    stroke: string,
    strokeWidth: number,
    inset: number = 0,
  ): Plot.Markish => {
    const rules = columns.flatMap(({ x1, x2, items }) =>
      heightsOf(items).map((y) => ({ x1: x1 + inset, x2: x2 - inset, y })),
    );
    return Plot.ruleY(rules, { x1: 'x1', x2: 'x2', y: 'y', stroke, strokeWidth, strokeLinecap: 'square', ...SEAMLESS });
  };
  const unbounded = columns.filter(({ items }) => items.some(({ proved }) => !proved));
  const ticks = labelled
    ? { ticks: all.map((_, i) => i + 0.5), tickFormat: (x: number) => String(all[Math.floor(x)].label), tickSize: 0 }
    : { ticks: narrow ? 4 : 8, tickFormat: ',d' };
  const shared = size > 1 ? `; a column covers up to ${size}` : '';
  return {
    height: 270,
    marginTop: 10,
    marginBottom: 46,
    x: {
      ...AXIS,
      ...ticks,
      domain: [0, all.length],
      label: `${count(all.length, ...noun)}, ${order}${labelled ? ', with their own numbers' : ''}${shared}`,
    },
    y: { ...AXIS, label: axis, grid: true, nice: true, insetTop: 6 },
    marks: [
      bars(({ proved }) => proved, 0.7, COLOURS.provedLightEdge),
      Plot.rect(unbounded, { x1: 'x1', x2: 'x2', fill: COLOURS.shade }),
      bars(({ sampled }) => sampled, 0.34, COLOURS.provedEdge),
      levels((items) => [median(items.map(({ base }) => base))], COLOURS.green, labelled ? 2 : 1, labelled ? 0.08 : 0),
      ...Object.entries(LIMIT_STYLES).map(([status, { colour }]) =>
        levels((items) => limitHeights(items, status), colour, 2),
      ),
    ],
  };
}

const median = (values: number[]): number => values.sort((a, b) => a - b)[values.length >> 1];

/** The lowest and the highest of the limits on each side of the base point. */
function limitHeights(items: readonly Plotted[], status: string): number[] {
  const sides = [true, false].map((below) =>
    items.flatMap(({ limits, base }) =>
      limits.filter((own) => own.status === status && own.at < base === below).map(({ at }) => at),
    ),
  );
  return [
    ...new Set(sides.flatMap((heights) => (heights.length > 0 ? [Math.min(...heights), Math.max(...heights)] : []))),
  ];
}
