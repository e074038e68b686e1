// Finds each label of a diagram a place where it covers no other label and no bus. All figures are in pixels.
import type { PlanePoint } from '../../../harness/claim/plane.js';

/** By its centre, and half its width and height. */
export interface Box {
  readonly x: number;
  readonly y: number;
  readonly halfWidth: number;
  readonly halfHeight: number;
}

export type Line = readonly [PlanePoint, PlanePoint];

/** In the order in which they are tried: right, left, above, below, and then the corners. */
const SIDES: readonly PlanePoint[] = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];

function overlap(a: Box, b: Box): boolean {
  return Math.abs(a.x - b.x) < a.halfWidth + b.halfWidth && Math.abs(a.y - b.y) < a.halfHeight + b.halfHeight;
}

/** A line misses a box only if the two can be parted along x, along y, or across the line. */
function crosses([[x1, y1], [x2, y2]]: Line, box: Box): boolean {
  const dx = x2 - x1;
  const dy = y2 - y1;
  const around = { x: x1 + dx / 2, y: y1 + dy / 2, halfWidth: Math.abs(dx) / 2, halfHeight: Math.abs(dy) / 2 };
  const across = Math.abs(dx * (box.y - y1) - dy * (box.x - x1));
  return overlap(around, box) && across < Math.abs(dx) * box.halfHeight + Math.abs(dy) * box.halfWidth;
}

export class LabelSpace {
  private readonly labels: Box[] = [];

  constructor(
    private readonly width: number,
    private readonly height: number,
    private readonly buses: readonly Box[],
    private readonly lines: Line[],
  ) {}

  /**
   * Takes a place for a label of this size, at one of `gaps` from `anchor`. The nearest place on no line is best. It may
   * cover up to `clashes` lines, and a bus counts as ten.
   */
  take(anchor: PlanePoint, size: PlanePoint, gaps: readonly number[], clashes: number): Box | undefined {
    const [halfWidth, halfHeight] = size.map((length) => length / 2);
    let best: { box: Box; cost: number } | undefined;
    for (const [step, gap] of gaps.entries()) {
      for (const [right, down] of SIDES) {
        const offset = gap / Math.hypot(right, down);
        const x = anchor[0] + right * (offset + halfWidth);
        const y = anchor[1] + down * (offset + halfHeight);
        const box = { x, y, halfWidth, halfHeight };
        if (!this.isFree(box)) continue;
        const hidden = this.buses.filter((bus) => overlap(bus, box)).length;
        const crossed = this.lines.filter((line) => crosses(line, box)).length;
        const covered = 10 * hidden + crossed;
        const cost = covered + step;
        if (covered <= clashes && (!best || cost < best.cost)) best = { box, cost };
      }
      if (best && best.cost <= step + 1) break;
    }
    if (best) this.labels.push(best.box);
    return best?.box;
  }

  /** Later labels keep off this line too. */
  addLine(line: Line): void {
    this.lines.push(line);
  }

  private isFree(box: Box): boolean {
    const { x, y, halfWidth, halfHeight } = box;
    const isInside = Math.min(x, this.width - x) >= halfWidth && Math.min(y, this.height - y) >= halfHeight;
    return isInside && !this.labels.some((label) => overlap(label, box));
  }
}
