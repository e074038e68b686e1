import { type Markup, xml } from '../render/markup.js';
import { COLOURS } from './palette.js';
import { LINE_HEIGHT, wrap } from './text-fit.js';

/** One line of a legend. A number is drawn in a ring, to match a mark in the plot without relying on colour. */
export interface Key {
  readonly label: string;
  readonly mark: 'area' | 'line' | 'dashes' | 'dots' | 'dot' | 'square' | 'diamond' | 'cross' | number;
  readonly colour: string;
  readonly fill?: string;
}

const INDENT = 32;
const MOST_LINES = 5;

/** A column of keys, from the top left corner (x, top). */
export function drawLegend(
  legend: readonly Key[],
  x: number,
  top: number,
  width: number,
): { svg: Markup[]; bottom: number } {
  let y = top;
  const svg = legend.map((key) => {
    const lines = wrap(key.label, width - INDENT, MOST_LINES);
    const text = lines.map((line, i) => xml`<text x="${INDENT}" y="${4.5 + LINE_HEIGHT * i}">${line}</text>`);
    const row = xml`<g transform="translate(${x},${y + 12})">${drawKey(key)}${text}</g>\n`;
    y += 9 + LINE_HEIGHT * lines.length;
    return row;
  });
  return { svg, bottom: y };
}

function drawKey({ mark, colour, fill = 'none' }: Key): Markup {
  if (typeof mark === 'number') {
    return xml`<circle cx="12" r="10" fill="${COLOURS.paper}" stroke="${colour}" stroke-width="2.2"/><text x="12" y="4" font-size="11" font-weight="600" text-anchor="middle">${mark}</text>`;
  }
  switch (mark) {
    case 'area':
      return xml`<rect x="1" y="-7" width="22" height="14" fill="${fill}" stroke="${colour}" stroke-width="1.2"/>`;
    case 'line':
      return xml`<path d="M0,0H24" stroke="${colour}" stroke-width="3"/>`;
    case 'dashes':
      return xml`<path d="M0,0H24" stroke="${colour}" stroke-width="1.5" stroke-dasharray="5 3"/>`;
    case 'dots':
      return xml`<path d="M1,0H24" stroke="${colour}" stroke-width="1.5" stroke-dasharray="0.5 3.5" stroke-linecap="round"/>`;
    case 'dot':
      return xml`<circle cx="12" r="4" fill="${colour}"/>`;
    case 'square':
      return xml`<rect x="7.5" y="-4.5" width="9" height="9" fill="${fill}" stroke="${colour}" stroke-width="1.2"/>`;
    case 'diamond':
      return xml`<path d="M12,-6l6,6l-6,6l-6,-6z" fill="${fill}" stroke="${colour}" stroke-width="1.5"/>`;
    case 'cross':
      return xml`<path d="M8,-4l8,8M8,4l8,-8" stroke="${colour}" stroke-width="1.5"/>`;
  }
}
