// Draws a report as one HTML page. It has no script, and its policy lets the browser load nothing.
import { capitalised, count, grouped } from '../format.js';
import { type Block, blocksOf, type Chart, type Fact, linesOf, type Part, piecesOf } from '../model.js';
import type { Picture, Report, Section, Styled, Table } from '../model.js';
import { LIMIT_COLOURS } from '../plots/palette.js';
import { type Content, html, Markup } from './markup.js';
import { STYLE } from './style.js';

/** The rows of a long table that are in view, unless only a few more would be folded away. */
const FIRST_ROWS = 10;
/** With no more than this in a table, a page stays small on a network of any size. */
const MOST_ROWS = 1000;
/** A table with this many columns is set more closely. */
const MANY_COLUMNS = 7;
/** A headline of more characters is set smaller. */
const LONG_HEADLINE = 120;

/** What is known only once the plots are drawn. */
interface Drawn extends Pick<Report, 'markers'> {
  readonly charts: ReadonlyMap<Picture, Chart | undefined>;
}

export function pageOf(report: Report, charts: Drawn['charts']): string {
  const { subject, about = [], tone, headline, lead, body, markers } = report;
  const drawn = { charts, markers };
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
        <title>${subject}: ${headline} · flowcert</title>
        ${new Markup(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main>
          <p class="context">flowcert · <b>${subject}</b>${about.map((words) => ` · ${words}`)}</p>
          <header class="banner ${tone}">
            <h1 class="${headline.length > LONG_HEADLINE && 'wordy'}">${headline}</h1>
            ${drawAll(lead, drawn)}
          </header>
          ${drawAll(body, drawn)}
        </main>
      </body>
    </html> `.toString();
}

function drawAll(part: Part, drawn: Drawn): Content[] {
  return blocksOf(part, 'page')
    .map((block) => draw(block, drawn))
    .filter(Boolean);
}

function draw(block: Block, drawn: Drawn): Content {
  if (typeof block === 'string') return html`<p>${block}</p>`;
  switch (block.kind) {
    case 'paragraph':
      return html`<p>${piecesOf(block.content).map((piece) => styled(piece, drawn))}</p>`;
    case 'section':
      return section(block, drawAll(block.body, drawn));
    case 'facts':
      return html`<dl class="facts">${block.facts.map(fact)}</dl>`;
    case 'cards':
      return html`<dl class="cards">${block.facts.map(card)}</dl>`;
    case 'table':
      return block.length > 0 && longTable(block, drawn);
    case 'picture':
      return figure(drawn.charts.get(block));
    case 'file':
      return undefined;
  }
}

function section({ title, note, folded }: Section, body: readonly Content[]): Content {
  if (body.length === 0) return undefined;
  const content = [note && html`<p class="note">${note}</p>`, body];
  return folded
    ? html`<details>
        <summary>${title}</summary>
        ${content}
      </details>`
    : html`<section>
        <h2>${title}</h2>
        ${content}
      </section>`;
}

function fact(each: Fact): Content {
  return linesOf(each).map(
    (line) =>
      html`<dt>${each[0]}</dt>
        <dd>${line}</dd>`,
  );
}

function card([label, , own]: Fact): Content {
  if (!own) return undefined;
  return html`<div class="${own.tone}">
    <dt>${label}</dt>
    <dd class="value">${own.value}</dd>
    <dd>${own.note}</dd>
  </div>`;
}

/** The style sheet shows the one drawing of the two that suits the screen. */
function figure(chart: Chart | undefined): Content {
  if (!chart) return undefined;
  return html`<figure>
    <div class="on-desk">${new Markup(chart.svg)}</div>
    <div class="on-phone">${new Markup(chart.narrow())}</div>
    ${chart.caption && html`<figcaption>${chart.caption}</figcaption>`}
  </figure>`;
}

function longTable({ columns, length, row, whole }: Table, drawn: Drawn): Content {
  const rows = Array.from({ length: whole ? length : Math.min(length, MOST_ROWS) }, (_, i) => row(i).map(piecesOf));
  if (whole || length <= FIRST_ROWS + 5) return table(columns, rows, drawn);
  const left = length - rows.length;
  return html`${table(columns, rows.slice(0, FIRST_ROWS), drawn)}
    <details>
      <summary>Show the ${left > 0 ? 'next' : 'other'} ${count(rows.length - FIRST_ROWS, 'row')}</summary>
      <div class="scroll long">${table(columns, rows.slice(FIRST_ROWS), drawn)}</div>
    </details>
    ${left > 0 && html`<p class="note">The CSV files have these rows and ${grouped(left)} more.</p>`}`;
}

function table(columns: Table['columns'], rows: readonly Styled[][][], drawn: Drawn): Content {
  const shown = columns
    .map((column, i) => ({ ...column, i, style: column.holds === 'number' ? 'number' : 'text' }))
    .filter(({ i }) => rows.some((cells) => cells[i].length > 0));
  const cellsOf = (cells: Styled[][]): Content =>
    shown.map(({ heading, holds, i, style }) => {
      const pieces = cells[i].map((piece, n) =>
        styled(holds === 'prose' && n === 0 ? { ...piece, text: capitalised(piece.text) } : piece, drawn),
      );
      return html`<td class="${style}" data-label="${heading}">${pieces}</td>`;
    });
  const head = shown.map(({ heading, style }) => html`<th scope="col" class="${style}">${heading}</th>`);
  return html`<div class="scroll ${shown.length >= MANY_COLUMNS && 'narrow'}">
    <table>
      <thead>
        <tr>
          ${head}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (cells) =>
            html`<tr>
              ${cellsOf(cells)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

function styled({ text, badge, meter, link, code, marks }: Styled, { markers }: Drawn): Content {
  if (badge) return html`<span class="badge ${badge}">${text}</span>`;
  if (link) return html`<a href="${link}">${text}</a>`;
  if (code) return html`<code>${text}</code>`;
  if (meter !== undefined) {
    const bar = html`<span style="width: ${Math.round(100 * Math.max(0, Math.min(1, meter)))}%"></span>`;
    return html`${text}<span class="meter ${meter > 1 && 'no'}">${bar}</span>`;
  }
  const number = marks && markers?.numberOf(marks);
  if (!number) return text;
  return html`<span class="ring" style="border-color: ${LIMIT_COLOURS[marks.limit]}" data-number="${number}"></span
    >${text}`;
}
