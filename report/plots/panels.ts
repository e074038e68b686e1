// Draws panels with Observable Plot, and sees to it that the labels of their axes fit, which Plot leaves to its caller.
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { printable } from '../format.js';
import { Markup } from '../render/markup.js';
import { COLOURS } from './palette.js';
import { fit, FONT_SIZE, LINE_HEIGHT, textWidth, wrap } from './text-fit.js';

type Drawing = ReturnType<typeof Plot.plot>;
type AxisName = 'x' | 'y';

/** Plot's own, where a panel has axes and names none. */
const DEFAULTS = { height: 400, marginTop: 20, marginRight: 20, marginBottom: 30, marginLeft: 40 } as const;
/** Between an axis and its ticks' labels. */
const TICK_ROOM = 10;
/** On an axis whose values all lie below this, rows of zeros would be hard to count, and ticks get an exponent. */
const TINY = 1e-3;
/** The names along a y axis are cut short where they would take more than this share of the width. */
const NAMES_SHARE = 0.42;

/** Panels of one width, whose left edges align. */
export function drawPanels(panels: readonly Plot.PlotOptions[], width: number): { svg: Markup; height: number }[] {
  const drafts = panels.map((panel) => {
    const options = withWrappedY({ width, ...panel });
    const svg = draw(options);
    const tiny = (['x', 'y'] as const).filter((axis) => !options[axis]?.tickFormat && isTiny(svg.scale(axis)));
    if (tiny.length === 0) return { options, svg };
    for (const axis of tiny) options[axis] = { ...options[axis], tickFormat: withExponent };
    return { options, svg: draw(options) };
  });
  const left = Math.max(...drafts.map(({ options, svg }) => leftMarginOf(options, svg, width)));
  return drafts.map(({ options, svg }) => {
    const widened = left > (options.marginLeft ?? DEFAULTS.marginLeft) ? { ...options, marginLeft: left } : options;
    const fitted = withWrappedX(widened, width);
    return finish(fitted === options ? svg : draw(fitted), width);
  });
}

function draw(options: Plot.PlotOptions): Drawing {
  const { document } = parseHTML('<!doctype html><html><body></body></html>');
  return Plot.plot({ document, figure: false, ...options });
}

function isTiny(scale: Plot.Scale | undefined): boolean {
  if (scale?.type !== 'linear') return false;
  const largest = Math.max(...Array.from(scale.domain ?? [], Math.abs));
  return largest > 0 && largest < TINY;
}

function withExponent(value: number): string {
  return value === 0 ? '0' : Number(value.toPrecision(10)).toExponential().replaceAll('-', '−');
}

/** A centred label of the y axis is turned on its side. Any other lies above the panel. */
function isTurned({ y }: Plot.PlotOptions): boolean {
  return y?.labelAnchor === 'center';
}

function withWrappedY(options: Plot.PlotOptions & { width: number }): Plot.PlotOptions {
  const { y, width, height, marginTop, marginBottom } = { ...DEFAULTS, ...options };
  if (!y?.label) return options;
  const turned = isTurned(options);
  const room = turned ? height - Math.abs(marginBottom - marginTop) : width;
  const lines = wrap(y.label, room, 3, FONT_SIZE);
  const added = turned ? 0 : LINE_HEIGHT * (lines.length - 1);
  const taller = added > 0 && { height: height + added, marginTop: marginTop + added };
  return { ...options, ...taller, y: { ...y, label: lines.join('\n') } };
}

function withWrappedX(options: Plot.PlotOptions, width: number): Plot.PlotOptions {
  const { x, height, marginLeft, marginRight, marginBottom } = { ...DEFAULTS, ...options };
  // The label is centred between the margins.
  const lines = x?.label ? wrap(x.label, width - Math.abs(marginLeft - marginRight), 3) : [];
  if (lines.length === 0 || lines[0] === x?.label) return options;
  const added = LINE_HEIGHT * (lines.length - 1);
  const labelOffset = x?.labelOffset === undefined ? undefined : x.labelOffset + added;
  const label = lines.join('\n');
  return { ...options, height: height + added, marginBottom: marginBottom + added, x: { ...x, label, labelOffset } };
}

/** The labels of each set of ticks along an axis. */
function tickLabels(svg: Drawing, axis: AxisName): Element[][] {
  const groups = [...svg.querySelectorAll(`[aria-label="${axis}-axis tick label"]`)];
  return groups.map((group) => [...group.querySelectorAll('text')].filter((label) => label.textContent));
}

function widthOf(label: Element): number {
  const lines = label.children.length > 0 ? [...label.children] : [label];
  return Math.max(...lines.map((line) => textWidth(line.textContent)));
}

/** What the y axis needs for its ticks' labels and its own. */
function leftMarginOf(options: Plot.PlotOptions, svg: Drawing, width: number): number {
  const labels = tickLabels(svg, 'y').flat();
  if (labels.length === 0) return 0;
  const lines = options.y?.label && isTurned(options) ? options.y.label.split('\n').length : 0;
  const widest = Math.min(Math.max(...labels.map(widthOf)), NAMES_SHARE * width);
  return Math.ceil(widest + TICK_ROOM + (lines > 0 ? 8 + LINE_HEIGHT * lines : 0));
}

/** Keeps every second label, or third and so on, until none touches the next. Zero keeps its label. */
function thinOut(labels: readonly Element[], axis: AxisName, width: number): void {
  const placed = labels.map((label) => {
    const transform = label.getAttribute('transform') ?? '';
    const [x, y] = (transform.match(/-?[\d.]+(?:e-?\d+)?/g) ?? []).map(Number);
    const isFlat = axis === 'x' && !transform.includes('rotate');
    return { label, at: axis === 'x' ? x : y, half: isFlat ? widthOf(label) / 2 + 3 : (FONT_SIZE + 2) / 2 };
  });
  const inside = placed.filter(({ at, half }) => axis === 'y' || (at - half >= -7 && at + half <= width + 7));
  const zero = inside.findIndex(({ label }) => Number(label.textContent) === 0);
  for (let stride = 1; ; stride++) {
    const kept = inside.filter((_, i) => (i - Math.max(zero, 0)) % stride === 0);
    if (kept.some((tick, i) => i > 0 && Math.abs(tick.at - kept[i - 1].at) < tick.half + kept[i - 1].half)) continue;
    for (const tick of placed) if (!kept.includes(tick)) tick.label.remove();
    return;
  }
}

function finish(svg: Drawing, width: number): { svg: Markup; height: number } {
  for (const axis of ['x', 'y'] as const) for (const labels of tickLabels(svg, axis)) thinOut(labels, axis, width);
  for (const label of tickLabels(svg, 'y').flat()) {
    if (widthOf(label) > NAMES_SHARE * width) label.textContent = fit(label.textContent, NAMES_SHARE * width);
  }
  // Plot sets lines one em apart, at which they touch.
  for (const line of svg.querySelectorAll('[aria-label$="axis label"] tspan[dy="1em"]')) {
    line.setAttribute('dy', String(LINE_HEIGHT));
  }
  for (const label of svg.querySelectorAll('[aria-label="x-axis label"] text')) {
    const [first, ...others] = label.children;
    first?.setAttribute('y', String(-LINE_HEIGHT * others.length));
  }
  svg.querySelector('style')?.remove();
  svg.removeAttribute('class');
  svg.removeAttribute('font-family');
  svg.setAttribute('font-size', String(FONT_SIZE));
  svg.setAttribute('color', COLOURS.ink);
  svg.setAttribute('overflow', 'visible');
  // A hundredth of a pixel is plenty, and keeps the files small.
  for (const element of svg.querySelectorAll('*')) {
    for (const { name, value } of [...element.attributes]) {
      element.setAttribute(name, value.replace(/(\d\.\d\d)\d+(?![\de])/g, '$1'));
    }
  }
  // Plot numbers its clip paths per process. Named by their rectangle, they repeat from run to run, and two of one name
  // in a page are alike.
  const frame = svg.querySelector('clipPath rect');
  const name = ['x', 'y', 'width', 'height'].map((side) => frame?.getAttribute(side)).join('-');
  const text = svg.outerHTML.replace(/(id="|url\(#)plot-clip-\d+/g, `$1frame-${name}`);
  return { svg: new Markup(printable(text)), height: Number(svg.getAttribute('height')) };
}
