import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import type { Stop } from '../../src/study/study.js';
import { printable } from './format.js';
import { Markup, xml } from './markup.js';

/** Okabe and Ito's palette, whose colours stay apart under the common kinds of colour blindness. */
export const COLOURS = {
  blue: '#0072b2',
  sky: '#56b4e9',
  green: '#009e73',
  orange: '#e69f00',
  vermilion: '#d55e00',
  purple: '#cc79a7',
  ink: '#1b2430',
  grey: '#8b95a1',
  frame: '#c9d0d9',
} as const;

export const LIMIT_COLOURS: Readonly<Record<Stop['limit'], string>> = {
  voltage: COLOURS.blue,
  angle: COLOURS.purple,
  active: COLOURS.orange,
  reactive: COLOURS.green,
  thermal: COLOURS.vermilion,
  solvability: COLOURS.ink,
  none: COLOURS.grey,
};

/** The style of an axis label. */
export const AXIS = { labelAnchor: 'center', labelArrow: 'none' } as const;

/** One line of a legend. A number is drawn in a ring, to match a mark in the plot without relying on colour. */
export interface Key {
  readonly label: string;
  readonly mark: 'area' | 'line' | 'dashes' | 'dot' | 'diamond' | 'cross' | number;
  readonly colour: string;
  readonly fill?: string;
}

export interface Frame {
  readonly title: string;
  /** Stands to the right of the plot. */
  readonly legend?: readonly Key[];
  readonly footnote?: string;
}

const WIDTH = 960;
const LEGEND_WIDTH = 320;
const LEGEND_CHARACTERS = 35;
const TOP = 34;
const FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif";

/** One or more panels, stacked under a title, as an SVG file that can also stand inside a page. */
export function renderPlot(
  panels: Plot.PlotOptions | readonly Plot.PlotOptions[],
  { title, legend = [], footnote }: Frame,
): string {
  const width = legend.length > 0 ? WIDTH - LEGEND_WIDTH : WIDTH;
  let bottom = TOP;
  const drawn = [panels].flat().map((options) => {
    const { svg, height } = drawPanel({ width: width - 4, ...options });
    const placed = xml`<g transform="translate(4,${bottom})">${svg}</g>\n`;
    bottom += height;
    return placed;
  });
  const keys = drawLegend(legend, width + 12);
  const height = Math.max(bottom, keys.bottom) + (footnote ? 22 : 4);
  const foot =
    footnote &&
    xml`<text x="${WIDTH - 8}" y="${height - 6}" font-size="11" text-anchor="end" fill="#55606e">${footnote}</text>\n`;
  return xml`<svg xmlns="http://www.w3.org/2000/svg" role="img" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="${FONT}" font-size="13" fill="${COLOURS.ink}">
<title>${title}</title>
<rect width="${WIDTH}" height="${height}" fill="#fff"/>
<text x="8" y="22" font-size="15" font-weight="600">${shorten(title, 110)}</text>
${drawn}${keys.svg}${foot}</svg>
`.toString();
}

function drawPanel(options: Plot.PlotOptions): { svg: Markup; height: number } {
  const { document } = parseHTML('<!doctype html><html><body></body></html>');
  const svg = Plot.plot({ document, figure: false, ...options });
  svg.querySelector('style')?.remove();
  svg.removeAttribute('class');
  svg.removeAttribute('font-family');
  svg.setAttribute('font-size', '13');
  svg.setAttribute('color', COLOURS.ink);
  svg.setAttribute('overflow', 'visible');
  // A hundredth of a pixel is plenty, and keeps the files small.
  for (const element of svg.querySelectorAll('*')) {
    for (const { name, value } of [...element.attributes]) {
      element.setAttribute(name, value.replace(/(\d\.\d\d)\d+(?![\de])/g, '$1'));
    }
  }
  // Plot numbers its clip paths per process. Named by size, they repeat from run to run and cannot clash in a page.
  const height = Number(svg.getAttribute('height'));
  const text = svg.outerHTML.replace(/(id="|url\(#)plot-clip-\d+/g, `$1frame-${options.width}-${height}`);
  return { svg: new Markup(printable(text)), height };
}

function drawLegend(legend: readonly Key[], x: number): { svg: Markup[]; bottom: number } {
  let y = TOP + 22;
  const svg = legend.map((key) => {
    const lines = wrap(shorten(key.label, 3 * LEGEND_CHARACTERS));
    const text = lines.map((line, i) => xml`<text x="32" y="${4.5 + 16 * i}">${line}</text>`);
    const row = xml`<g transform="translate(${x},${y})">${drawKey(key)}${text}</g>\n`;
    y += 9 + 16 * lines.length;
    return row;
  });
  return { svg, bottom: y };
}

function drawKey({ mark, colour, fill = 'none' }: Key): Markup {
  if (typeof mark === 'number') {
    return xml`<circle cx="12" r="9" fill="#fff" stroke="${colour}" stroke-width="2.5"/><text x="12" y="4" font-size="11" font-weight="600" text-anchor="middle">${mark}</text>`;
  }
  switch (mark) {
    case 'area':
      return xml`<rect x="1" y="-7" width="22" height="14" fill="${fill}" stroke="${colour}" stroke-width="1.2"/>`;
    case 'line':
      return xml`<path d="M0,0H24" stroke="${colour}" stroke-width="3"/>`;
    case 'dashes':
      return xml`<path d="M0,0H24" stroke="${colour}" stroke-width="1.5" stroke-dasharray="5 3"/>`;
    case 'dot':
      return xml`<circle cx="12" r="3.5" fill="${colour}"/>`;
    case 'diamond':
      return xml`<path d="M12,-6l6,6l-6,6l-6,-6z" fill="${fill}" stroke="${colour}" stroke-width="1.5"/>`;
    case 'cross':
      return xml`<path d="M8,-4l8,8M8,4l8,-8" stroke="${colour}" stroke-width="1.5"/>`;
  }
}

/** Lines break at spaces, but neither before an element's number nor between a branch's buses. */
function wrap(text: string): string[] {
  const line = `\\S.{0,${LEGEND_CHARACTERS - 1}}(?<!\\b(?:bus|branch)|\\(\\d+(?: to)?)(?=\\s|$)`;
  return text.match(new RegExp(`${line}|\\S{1,${LEGEND_CHARACTERS}}`, 'gu')) ?? [];
}

/** One line of at most `most` characters. */
export function shorten(text: string, most: number): string {
  const characters = [...text.replace(/\s+/g, ' ')];
  return characters.length <= most ? characters.join('') : `${characters.slice(0, most - 1).join('')}…`;
}

/** The marks in a plot that a numbered legend key refers to. */
export function numberedRings(
  rings: readonly { x: number; y: number; number: number; colour: string }[],
): Plot.Markish {
  return [
    Plot.dot(rings, { x: 'x', y: 'y', r: 9, fill: '#fff', stroke: 'colour', strokeWidth: 2.5 }),
    Plot.text(rings, { x: 'x', y: 'y', text: 'number', fontSize: 11, fontWeight: 600 }),
  ];
}
