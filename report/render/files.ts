// Draws a report as the files of an output folder.
import type { Files } from '../../src/io/folder.js';
import { type Block, blocksOf, type Chart, type Part, type Picture, type Report } from '../model.js';
import { pageOf } from './page.js';

/** The page comes first. */
export async function filesOf(report: Report): Promise<Files> {
  const files: Record<string, string | undefined> = {};
  const charts = new Map<Picture, Chart | undefined>();
  // Limits are numbered as they are drawn, so the plots are drawn one by one, in the page's order, and before it.
  for (const block of everyBlock(report.body)) {
    if (typeof block === 'string') continue;
    if (block.kind === 'file') files[block.name] = block.text() || undefined;
    if (block.kind !== 'picture') continue;
    const chart = await block.draw();
    charts.set(block, chart);
    Object.assign(files, block.file && { [block.file]: chart?.svg }, chart?.views);
  }
  return report.page ? { [report.page]: pageOf(report, charts), ...files } : files;
}

function everyBlock(part: Part): Block[] {
  return blocksOf(part).flatMap((block) =>
    typeof block !== 'string' && block.kind === 'section' ? everyBlock(block.body) : block,
  );
}
