import * as Plot from '@observablehq/plot';
import type { Stop } from '../../src/study/study.js';
import { capitalised } from '../format.js';
import type { Chart } from '../model.js';
import { drawLegend, type Key } from './legend.js';
import { type Markup, xml } from '../render/markup.js';
import { COLOURS, LIMIT_COLOURS } from './palette.js';
import { drawPanels } from './panels.js';
import { FONT_SIZE, shorten, wrap } from './text-fit.js';

export { type Chart, COLOURS, type Key, LIMIT_COLOURS, shorten };

/** The style of an axis label. */
export const AXIS = { labelAnchor: 'center', labelArrow: 'none' } as const;

export interface Frame {
  readonly title: string;
  /** Stands to the right of the plot, or under it on a phone. */
  readonly legend?: readonly Key[];
  readonly footnote?: string;
  /** Only a page has it, under the plot. */
  readonly caption?: string;
}

/** What a panel has to fit in. */
export interface Room {
  /** In pixels, with the margins. */
  readonly width: number;
  readonly narrow: boolean;
}

type Panels = Plot.PlotOptions | readonly Plot.PlotOptions[];

const WIDE = 960;
const NARROW = 360;
const LEGEND_WIDTH = 300;
const PADDING = 4;
const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";
/** Bold letters are about this much wider. */
const BOLD = 1.15;

/**
 * One or more panels, stacked under a title. Margins grow, and ticks thin out, until the axes' labels fit. They may use
 * only the colours in `COLOURS`, for which a page has dark counterparts.
 */
export function renderPlot(panels: Panels | ((room: Room) => Panels), frame: Frame): Chart {
  const within = (room: Room): Plot.PlotOptions[] => [typeof panels === 'function' ? panels(room) : panels].flat();
  return { svg: compose(within, frame, false), narrow: () => compose(within, frame, true), caption: frame.caption };
}

function compose(panels: (room: Room) => Plot.PlotOptions[], frame: Frame, narrow: boolean): string {
  const { title, legend = [], footnote = '' } = frame;
  const whole = narrow ? NARROW : WIDE;
  const inner = whole - 2 * PADDING;
  const width = inner - (legend.length > 0 && !narrow ? LEGEND_WIDTH + 16 : 0);
  const titleSize = narrow ? 14 : 15;
  const heading = paragraph(wrap(title, inner / BOLD, narrow ? 4 : 2, titleSize), 2, titleSize);
  let bottom = heading.bottom + 10;
  const drawn = drawPanels(panels({ width, narrow }), width).map(({ svg, height }) => {
    const placed = xml`<g transform="translate(${PADDING},${bottom})">${svg}</g>\n`;
    bottom += height;
    return placed;
  });
  const keys = narrow
    ? drawLegend(legend, PADDING, bottom + 6, inner)
    : drawLegend(legend, whole - PADDING - LEGEND_WIDTH, heading.bottom + 20, LEGEND_WIDTH);
  const foot = paragraph(footnote ? wrap(footnote, inner, 8, 11) : [], Math.max(bottom, keys.bottom) + 4, 11);
  const height = foot.bottom + 6;
  return xml`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${whole}" height="${height}" viewBox="0 0 ${whole} ${height}" font-family="${FONT}" font-size="${FONT_SIZE}" fill="${COLOURS.ink}">
<title>${title}</title>${footnote && xml`<desc>${footnote}</desc>`}
<rect width="${whole}" height="${height}" fill="${COLOURS.paper}"/>
<g font-size="${titleSize}" font-weight="600">${heading.svg}</g>
${drawn}${keys.svg}<g font-size="11" fill="${COLOURS.soft}">${foot.svg}</g>
</svg>
`.toString();
}

function paragraph(lines: readonly string[], top: number, size: number): { svg: Markup[]; bottom: number } {
  const step = size + 4;
  const svg = lines.map((line, i) => xml`<text x="${PADDING}" y="${top + step * (i + 1)}">${line}</text>`);
  return { svg, bottom: top + step * lines.length };
}

/** The marks in a plot that a numbered legend key refers to. */
export function numberedRings(
  rings: readonly { x: number; y: number; number: number; colour: string }[],
): Plot.Markish {
  return [
    Plot.dot(rings, { x: 'x', y: 'y', r: 10, fill: COLOURS.paper, stroke: 'colour', strokeWidth: 2.2 }),
    Plot.text(rings, { x: 'x', y: 'y', text: 'number', fontSize: 11, fontWeight: 600 }),
  ];
}

/** The legend of dots that have the colour of the limit that binds. */
export function limitKeys(limits: readonly Stop['limit'][]): Key[] {
  return [...new Set(limits)].map((limit) => {
    const label = limit === 'none' ? 'No limit binds' : `${capitalised(limit)} limit binds`;
    return { label, mark: 'dot', colour: LIMIT_COLOURS[limit] };
  });
}

export function areaKey(label: string, fill: string): Key {
  return { label, mark: 'area', colour: fill, fill };
}
