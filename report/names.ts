import type { SwitchingPoint } from '../harness/continuation/types.js';
import type { InputName, InputRange } from '../src/certificate/certificate.js';
import { describeStop } from '../src/study/describe.js';
import { nameInput, ownName } from '../src/study/input-names.js';
import type { InputQuantity, Stop } from '../src/study/study.js';
import { type CsvColumn, fields } from './csv.js';
import { capitalised, range } from './format.js';

/** By bus number. */
export type BusNames = Readonly<Record<string, string | undefined>>;

export const LISTED_INPUTS = 6;
/** Beyond this many inputs their names no longer fit beside the bars of a plot. */
export const MOST_NAMED_INPUTS = 24;

export const QUANTITY_WORDS: Readonly<Record<InputQuantity, string>> = {
  'load-p': 'active load',
  'load-q': 'reactive load',
  'load-scale': 'load',
  'injection-p': 'active infeed',
  'injection-q': 'reactive infeed',
  'infeed-scale': 'infeed',
  'gen-p': 'generation',
  transfer: 'generation',
  voltage: 'voltage set point',
};

function named(bus: number | undefined, names: BusNames): string {
  const name = bus === undefined ? undefined : names[bus];
  return name ? ` “${name}”` : '';
}

export function busWords(bus: number, names: BusNames): string {
  return `bus ${bus}${named(bus, names)}`;
}

/** Such as "Active load at bus 60 “Mill”", or the input's own name. */
export function inputLabel(input: InputName, names: BusNames = {}): string {
  const { bus, quantity } = input;
  if (bus === undefined || quantity === undefined || ownName(input)) return nameInput(input);
  return `${capitalised(QUANTITY_WORDS[quantity])} at ${busWords(bus, names)}`;
}

/** The columns by which a table names an input. */
export const INPUT_FIELDS: readonly CsvColumn<Partial<InputName>>[] = [
  ['input', ownName, 'ifUsed'],
  ...fields('bus', 'quantity'),
];

/** For use inside a sentence, such as "upper voltage limit at bus 60 “Mill”". */
export function stopWords(stop: Stop, names: BusNames = {}): string {
  return describeStop(stop) + ('bus' in stop ? named(stop.bus, names) : '');
}

/** Such as "voltage". The edge of a controller's band is a voltage, but no limit. */
export function stopKind(stop: Stop): string {
  return 'bandOf' in stop ? "controller's band" : stop.limit;
}

export function limitLabel(stop: Stop, names: BusNames = {}): string {
  return capitalised(stopWords(stop, names));
}

/** The unit that all the inputs have, or no text if they differ. */
export function sharedUnit(inputs: readonly Pick<InputName, 'unit'>[]): string {
  return new Set(inputs.map(({ unit }) => unit)).size === 1 ? inputs[0].unit : '';
}

/** A scale has the inputs' unit when they share one and no weight stretches it. */
export function unitOfScale(inputs: readonly { readonly unit: string; readonly weight: number }[]): string {
  const moving = inputs.filter(({ weight }) => weight !== 0);
  return moving.every(({ weight }) => Math.abs(weight) === 1) ? sharedUnit(moving) : '';
}

export function rangeLine(input: InputRange, names?: BusNames): string {
  return `${inputLabel(input, names)}: ${range(input.lower, input.upper, input.unit)}`;
}

/** Such as "bus 2 reaches Qmax and lets go of its voltage". */
export function describeSwitch({ bus, side, voltage }: SwitchingPoint): string {
  const limit = side === 'upper' ? 'Qmax' : 'Qmin';
  return voltage === 'released'
    ? `bus ${bus} reaches ${limit} and lets go of its voltage`
    : `bus ${bus} leaves ${limit} and takes up its voltage again`;
}
