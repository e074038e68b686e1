// Draws a report as a summary for a terminal.
import { grouped, printable } from '../format.js';
import { type Block, blocksOf, type Cell, type Fact, linesOf, type Part, piecesOf } from '../model.js';
import type { Report, Table } from '../model.js';

const LISTED_ROWS = 5;
const LEAST_LABEL_WIDTH = 12;

/** `opening` stands in for the headline and the lead. */
export function summaryOf(report: Report, opening: readonly string[] = openingOf(report)): string[] {
  const drawn = blocksOf(report.body, 'summary')
    .map((block) => ({ lines: draw(block), run: runOf(block) }))
    .filter(({ lines }) => lines.length > 0);
  const lines = drawn.flatMap(({ lines, run }, i) => (run && run === drawn[i - 1]?.run ? lines : ['', ...lines]));
  return [...opening, ...lines].map(printable);
}

export function openingOf({ subject, headline, opensWithSubject, lead }: Report): string[] {
  return [opensWithSubject ? `${subject}: ${headline}.` : headline, ...drawAll(lead)];
}

/** Paragraphs follow one another without a blank line, and so do lists of facts. */
function runOf(block: Block): 'paragraphs' | 'facts' | undefined {
  if (typeof block === 'string') return 'paragraphs';
  return 'facts' in block ? 'facts' : undefined;
}

const drawAll = (part: Part): string[] => blocksOf(part, 'summary').flatMap(draw);
const indented = (line: string): string => (line.startsWith('  ') ? line : `  ${line}`);
const oneLine = (text: string): string => text.replace(/\s+/g, ' ');
const textOf = (cell: Cell): string => oneLine(piecesOf(cell).reduce((text, piece) => text + piece.text, ''));

function draw(block: Block): string[] {
  if (typeof block === 'string') return [block];
  switch (block.kind) {
    case 'paragraph':
      return [textOf(block.content)];
    case 'section': {
      const lines = drawAll(block.body);
      return lines.length === 0 ? [] : [`${block.title}:`, ...lines.map(indented)];
    }
    case 'facts':
      return factLines(block.facts);
    case 'cards':
      return factLines(block.facts.filter((fact) => linesOf(fact).length > 0));
    case 'table':
      return (block.whole ? gridLines(block) : listLines(block)).map(indented);
    case 'picture':
    case 'file':
      return [];
  }
}

/** Each label stands beside the first line of its fact. */
export function factLines(facts: readonly Fact[]): string[] {
  const width = Math.max(LEAST_LABEL_WIDTH, ...facts.map(([label]) => label.length + 1));
  return facts.flatMap((fact) =>
    linesOf(fact).map((line, i) => `  ${(i === 0 ? `${fact[0]} ` : '').padEnd(width)}${oneLine(line)}`),
  );
}

/** The first few rows, such as "bus 18: 1.653 MW; upper voltage limit at bus 18; ratio 0.995". */
function listLines({ columns, length, row }: Table): string[] {
  const shown = length > LISTED_ROWS + 1 ? LISTED_ROWS : length;
  const lines = Array.from({ length: shown }, (_, index) => {
    const [first, ...others] = row(index)
      .map(textOf)
      .flatMap((text, i) => (text && columns[i].inSummary !== undefined ? columns[i].inSummary + text : []));
    return `${first}: ${others.join('; ')}`;
  });
  return shown < length ? [...lines, `and ${grouped(length - shown)} more`] : lines;
}

/** All rows, aligned under their headings. */
function gridLines({ columns, length, row }: Table): string[] {
  const rows = Array.from({ length }, (_, index) => row(index).map(textOf));
  const padded = columns.flatMap(({ heading, holds, inSummary }, i) => {
    if (inSummary === undefined || rows.every((cells) => !cells[i])) return [];
    const texts = [heading, ...rows.map((cells) => cells[i])];
    const width = Math.max(...texts.map((text) => text.length));
    return [texts.map((text) => (holds === 'number' ? text.padStart(width) : text.padEnd(width)))];
  });
  return (padded[0] ?? []).map((_, line) => `  ${padded.map((texts) => texts[line]).join('  ')}`.trimEnd());
}
