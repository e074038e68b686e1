import type { Stop } from '../../src/study/study.js';

/**
 * Every colour of a plot, on white paper and on a dark screen. Plots are drawn in the first, and a page's style sheet
 * swaps it for the second, so no two entries may share their first. The hues are Okabe and Ito's, which stay apart
 * under the common kinds of colour blindness.
 */
const PALETTE = {
  blue: ['#0072b2', '#4aa8e8'],
  sky: ['#56b4e9', '#8fd0f5'],
  green: ['#009e73', '#2fc79b'],
  orange: ['#e69f00', '#f0b429'],
  vermilion: ['#d55e00', '#ff7f3f'],
  purple: ['#cc79a7', '#e09ac1'],
  paper: ['#fff', '#14181e'],
  ink: ['#1b2430', '#e4e8ee'],
  soft: ['#55606e', '#a3adba'],
  grey: ['#8b95a1', '#7f8a97'],
  frame: ['#c9d0d9', '#46505d'],
  /** Ground that is secure, or asked for, and not proved. */
  wash: ['#eef1f5', '#222932'],
  shade: ['#d5dce5', '#39424e'],
  /** What is proved, from the strongest to the faintest. */
  provedEdge: ['#1f3f6e', '#c2dbfa'],
  proved: ['#4f7cb3', '#5f93d2'],
  provedMedium: ['#7f9fc6', '#4a76ad'],
  provedLightEdge: ['#6aaedb', '#4f94c4'],
  provedLight: ['#cde5f6', '#203c55'],
  insecure: ['#a3123a', '#ff7d9c'],
  insecureLight: ['#f3c4a3', '#7a4020'],
  /** Five steps of viridis, whose lightness rises evenly. */
  least: ['#440154', '#9a5fd0'],
  less: ['#3b528b', '#5f86d6'],
  middling: ['#21918c', '#2bb3ad'],
  more: ['#5ec962', '#7ddc74'],
  most: ['#d8c400', '#fde725'],
} as const;

export const COLOURS = Object.fromEntries(Object.entries(PALETTE).map(([name, [light]]) => [name, light])) as Readonly<
  Record<keyof typeof PALETTE, string>
>;

export const LIMIT_COLOURS: Readonly<Record<Stop['limit'], string>> = {
  voltage: COLOURS.blue,
  angle: COLOURS.purple,
  active: COLOURS.orange,
  reactive: COLOURS.green,
  thermal: COLOURS.vermilion,
  interface: COLOURS.insecure,
  solvability: COLOURS.ink,
  none: COLOURS.grey,
};

/** For classes of a rising amount. */
export const AMOUNT_COLOURS: readonly string[] = [
  COLOURS.least,
  COLOURS.less,
  COLOURS.middling,
  COLOURS.more,
  COLOURS.most,
];

/** The CSS rules that turn a plot dark. */
export const DARK_PLOTS: string = Object.values(PALETTE)
  .map(([light, dark]) =>
    ['fill', 'stroke', 'color'].map((paint) => `[${paint}='${light}'] { ${paint}: ${dark}; }`).join(' '),
  )
  .join('\n');
