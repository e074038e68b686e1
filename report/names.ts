import type { InputName, InputRange } from '../src/certificate/certificate.js';
import { describeStop } from '../src/study/describe.js';
import type { Quantity, Stop } from '../src/study/study.js';
import { abridged, capitalised, range } from './format.js';

/** By bus number. */
export type BusNames = Readonly<Record<string, string | undefined>>;

export const LISTED_INPUTS = 6;

export const QUANTITY_WORDS: Readonly<Record<Quantity, string>> = {
  'load-p': 'active load',
  'load-q': 'reactive load',
  'load-scale': 'load',
  'injection-p': 'active infeed',
  'injection-q': 'reactive infeed',
  'gen-p': 'generation',
  voltage: 'voltage set point',
};

function named(bus: number | undefined, names: BusNames): string {
  const name = bus === undefined ? undefined : names[bus];
  return name ? ` “${name}”` : '';
}

/** Such as "Active load at bus 60 “Mill”". */
export function inputLabel({ bus, quantity }: InputName, names: BusNames = {}): string {
  return `${capitalised(QUANTITY_WORDS[quantity])} at bus ${bus}${named(bus, names)}`;
}

/** For use inside a sentence, such as "upper voltage limit at bus 60 “Mill”". */
export function stopWords(stop: Stop, names: BusNames = {}): string {
  return describeStop(stop) + ('bus' in stop ? named(stop.bus, names) : '');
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

/** One line for each of the first few inputs. */
export function rangeLines(ranges: readonly InputRange[], names?: BusNames): string[] {
  const lines = ranges.map((input) => `${inputLabel(input, names)}: ${range(input.lower, input.upper, input.unit)}`);
  return abridged(lines, LISTED_INPUTS);
}
