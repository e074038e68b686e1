import type { HeldLimit, LimitReading } from '../src/study/study.js';
import { count, figure, percent, withUnit } from './format.js';
import type { LimitMarkers } from './plots/limit-markers.js';
import { type Content, html, Markup } from './render/markup.js';
import { type BusNames, limitLabel } from './names.js';
import { LIMIT_COLOURS } from './plots/palette.js';
import type { Chart } from './plots/plot.js';
import { STYLE } from './render/style.js';

export { type Content, html, Markup };

export type Tone = 'yes' | 'no' | 'open';

/** A whole page. It has no script, and its policy lets the browser load nothing. */
export function page(title: string, body: Content): string {
  const style = new Markup(`<style>${STYLE}</style>`);
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'; img-src data:"
        />
        <link rel="icon" href="data:," />
        <title>${title}</title>
        ${style}
      </head>
      <body>
        <main>${body}</main>
      </body>
    </html> `.toString();
}

/** The small line above the verdict that says what the page is about. */
export function context(name: string, facts: readonly string[]): Markup {
  return html`<p class="context">flowcert · <b>${name}</b>${facts.map((fact) => ` · ${fact}`)}</p>`;
}

export function banner(tone: Tone, headline: string, detail: Content): Markup {
  const paragraphs: readonly Content[] = Array.isArray(detail) ? detail : [detail];
  return html`<header class="banner ${tone}">
    <h1>${headline}</h1>
    ${paragraphs.map((paragraph) => paragraph && html`<p class="lines">${paragraph}</p>`)}
  </header>`;
}

export function section(title: string, body: Content, note?: Content): Markup {
  return html`<section>
    <h2>${title}</h2>
    ${note && html`<p class="note">${note}</p>`} ${body}
  </section>`;
}

export interface Card {
  readonly label: string;
  readonly value: Content;
  readonly note?: Content;
  readonly tone?: Tone;
}

/** A row of headline figures. */
export function figures(cards: readonly Card[]): Markup {
  const items = cards.map(
    ({ label, value, note, tone }) =>
      html`<div class="${tone}">
        <dt>${label}</dt>
        <dd class="value">${value}</dd>
        ${note && html`<dd>${note}</dd>`}
      </div>`,
  );
  return html`<dl class="cards">${items}</dl>`;
}

/** Labelled facts. Those without a value are left out. */
export function facts(rows: readonly (readonly [label: string, value: Content])[]): Markup {
  return html`<dl class="facts">
    ${rows.map(
      ([label, value]) =>
        value &&
        html`<dt>${label}</dt>
          <dd>${value}</dd>`,
    )}
  </dl>`;
}

/** A heading. Numeric columns are set flush right. */
export type Column = string | { readonly label: string; readonly numeric?: boolean };

export function numeric(label: string): Column {
  return { label, numeric: true };
}

/** Columns that are empty in every row are left out. */
export function table(columns: readonly Column[], rows: readonly (readonly Content[])[]): Markup {
  const shown = columns
    .map((column, i) => ({ ...(typeof column === 'string' ? { label: column } : column), i }))
    .filter(({ i }) => rows.length === 0 || rows.some((row) => row[i] || row[i] === 0))
    .map(({ label, numeric, i }) => ({ label, i, style: numeric ? 'number' : 'text' }));
  const head = shown.map(({ label, style }) => html`<th scope="col" class="${style}">${label}</th>`);
  const body = rows.map(
    (row) =>
      html`<tr>
        ${shown.map(({ label, i, style }) => html`<td class="${style}" data-label="${label}">${row[i]}</td>`)}
      </tr>`,
  );
  return html`<div class="scroll">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

/** With no more than this in a table, a page stays small on a network of any size. */
const MOST_ROWS = 1000;

/** A table whose rows beyond the first few are folded away. */
export function longTable(
  columns: readonly Column[],
  rows: readonly (readonly Content[])[],
  first: number = 10,
): Markup {
  if (rows.length <= first + 5) return table(columns, rows);
  const folded = rows.slice(first, MOST_ROWS);
  const left = rows.length - first - folded.length;
  return html`${table(columns, rows.slice(0, first))}
    <details>
      <summary>Show the ${left > 0 ? 'next' : 'other'} ${count(folded.length, 'row')}</summary>
      <div class="scroll long">${table(columns, folded)}</div>
    </details>
    ${left > 0 && html`<p class="note">The CSV files have these rows and ${left.toLocaleString('en-US')} more.</p>`}`;
}

export function badge(tone: Tone, text: string): Markup {
  return html`<span class="badge ${tone}">${text}</span>`;
}

/** A percentage with a bar. Above 100% the bar takes the colour of a failure. */
export function meter(share: number): Markup {
  const width = Math.round(100 * Math.max(0, Math.min(1, share)));
  const bar = html`<span style="width: ${width}%"></span>`;
  return html`${percent(share)}<span class="meter ${share > 1 && 'no'}">${bar}</span>`;
}

export interface Figure {
  readonly chart: Chart;
  readonly caption: string;
}

/** The style sheet shows the one drawing of the two that suits the screen. */
export function picture(chart: Chart, caption?: Content): Markup {
  return html`<figure>
    <div class="on-desk">${new Markup(chart.svg)}</div>
    <div class="on-phone">${new Markup(chart.narrow())}</div>
    ${caption && html`<figcaption>${caption}</figcaption>`}
  </figure>`;
}

/** A limit's name, then figures in its unit: by default its value and its bound. */
export function readingCells(
  reading: LimitReading,
  names: BusNames,
  values: number[] = [reading.value, reading.bound],
): string[] {
  return [limitLabel(reading, names), ...values.map((value) => withUnit(figure(value, 5), reading.unit))];
}

/** The cells of `readingCells`, led by the ring that marks the limit in the page's plots, if one does. */
export function markedCells(
  reading: LimitReading,
  names: BusNames,
  markers?: LimitMarkers,
  values?: number[],
): Content[] {
  const [label, ...figures] = readingCells(reading, names, values);
  const number = markers?.numberOf(reading);
  const colour = LIMIT_COLOURS[reading.limit];
  return [
    [number && html`<span class="ring" style="border-color: ${colour}" data-number="${number}"></span>`, label],
    ...figures,
  ];
}

/** Limits beside the base point's values. */
export function readingsTable(readings: readonly LimitReading[], names: BusNames = {}, markers?: LimitMarkers): Markup {
  const rows = readings.map((reading) => markedCells(reading, names, markers));
  return longTable(['Limit', numeric('At the base point'), numeric('Bound')], rows);
}

export function heldTable(held: readonly HeldLimit[], names: BusNames): Markup {
  const rows = held.map((limit) => readingCells(limit, names, [limit.value, limit.bound, limit.heldAt]));
  return longTable(['Limit', ...['At the base point', 'Own bound', 'Held at'].map(numeric)], rows);
}

export function heldSection(held: readonly HeldLimit[], names: BusNames): Content {
  if (held.length === 0) return undefined;
  return section(
    'Held limits',
    heldTable(held, names),
    `The base point breaks or nearly touches ${count(held.length, 'limit')}, which the study relaxes. Every claim on this page is about the bound in the last column.`,
  );
}

export function droppedSection(dropped: readonly LimitReading[], names: BusNames = {}): Content {
  if (dropped.length === 0) return undefined;
  return section(
    'Dropped limits',
    readingsTable(dropped, names),
    `The base point breaks or touches ${count(dropped.length, 'limit')}, which the study leaves out. Nothing on this page says that they hold.`,
  );
}
