// The labels of a correlation matrix say which input each row is about.
import { InputError } from '../errors.js';
import { plain } from '../io/suggest.js';
import { quote } from '../io/text.js';
import { busNamesOf } from '../network/names.js';
import type { Network } from '../network/network.js';
import { ownName } from './input-names.js';
import type { Input } from './problem.js';
import { QUANTITY_UNITS, type Study } from './study.js';

const QUANTITIES = Object.keys(QUANTITY_UNITS).map(plain);
const UNIT = /[([].*[)\]]$/;

/** Such as "14", "Bus 14", "14:load-p", "load-p at bus 14 (MW)" or "wind14". */
interface LabelParts {
  readonly text: string;
  readonly number?: number;
  readonly quantity?: string;
  /** What it says besides a number, a quantity and the word "bus". */
  readonly rest: string;
}

/** The study with its matrix in the order of its inputs, and without labels: as a certificate states it. */
export function inOrderOfInputs(labelled: Study, inputs: readonly Input[], network: Network, file?: string): Study {
  const { correlationLabels: labels, ...study } = labelled;
  const matrix = study.correlation;
  if (labels === undefined || typeof matrix !== 'object') return study;
  const refuse = (cause: string): never => {
    const advice =
      'Label each row with its input, as in 14, 14:load-p or its name; without labels, the order of the inputs holds';
    throw new InputError(`correlation: ${cause}. ${advice}`, { file });
  };
  if (labels.length !== matrix.length) refuse(`there are ${labels.length} labels for ${matrix.length} rows`);
  const rows = rowsOfInputs(labels.map(partsOf), inputs, network, refuse);
  return rows ? { ...study, correlation: rows.map((i) => rows.map((j) => matrix[i][j])) } : study;
}

function partsOf(text: string): LabelParts {
  const words = plain(text.replace(UNIT, ''));
  const quantity = QUANTITIES.find((known) => words.includes(known));
  const numbers = text.match(/\d+/g) ?? [];
  const rest = words.replace(quantity ?? '', '').replace(/(?:at)?(?:bus|node)|\d+|[:@#.]/g, '');
  return { text, quantity, rest, number: numbers.length === 1 ? Number(numbers[0]) : undefined };
}

/** Whether labels are only 0, 1, 2… or V1, V2…, as pandas and R make them up. */
export function onlyCount(labels: readonly string[]): boolean {
  const parts = labels.map(partsOf);
  return [0, 1].some((start) => parts.every(({ number, rest }, i) => number === start + i && rest === parts[0].rest));
}

/** The row of each input. Undefined if the labels do not name inputs, and so say nothing of the order. */
function rowsOfInputs(
  labels: readonly LabelParts[],
  inputs: readonly Input[],
  network: Network,
  refuse: (cause: string) => never,
): number[] | undefined {
  const busNames = Object.entries(busNamesOf(network.source)).map(([bus, name]) => [plain(name), Number(bus)] as const);
  const busByName = new Map(busNames);
  const byOwnName = new Map<string, number[]>();
  inputs.forEach((input, i) => {
    const name = ownName(input);
    if (name !== undefined) byOwnName.set(plain(name), [...(byOwnName.get(plain(name)) ?? []), i]);
  });
  const inputsNamedBy = ({ text, number, quantity, rest }: LabelParts): number[] => {
    const named = byOwnName.get(plain(text)) ?? byOwnName.get(plain(text.replace(UNIT, '')));
    if (named) return named;
    if (rest === 'u' && number !== undefined) return inputs[number - 1] ? [number - 1] : [];
    const name = plain(text);
    const bus = (rest === '' ? number : undefined) ?? busByName.get(name) ?? busByName.get(rest) ?? number;
    const index = bus === undefined ? undefined : network.buses.indexOf.get(bus);
    const fits = ({ bus: own, terms: [term] }: Input): boolean =>
      own !== undefined && term.sites[0].busIndex === index && (!quantity || plain(term.quantity) === quantity);
    const fitting = [...inputs.keys()].filter((i) => fits(inputs[i]));
    // Buses that are fused may each have an input.
    return fitting.some((i) => inputs[i].bus === bus) ? fitting.filter((i) => inputs[i].bus === bus) : fitting;
  };
  const named = labels.map(inputsNamedBy);
  const namesBus = ({ text, number, rest }: LabelParts): boolean =>
    (number !== undefined && (rest === '' || rest === 'u')) || busByName.has(plain(text));
  const lost = named.findIndex((found) => found.length === 0);

  if (onlyCount(labels.map(({ text }) => text))) {
    // Plain 1, 2, 3 may be buses too. They are taken so if they could be, and refused if only some of them could.
    const arePlain = labels.every(({ text }) => /^\d+$/.test(text));
    const conflict = labels[0].number === 1 && named.some((found, i) => found.length > 0 && !found.includes(i));
    const namesInput = ({ text }: LabelParts): boolean => byOwnName.has(plain(text));
    if (!(labels.some(namesBus) || labels.some(namesInput)) || (arePlain && lost >= 0 && !conflict)) return undefined;
  }
  if (named.every((found, i) => found.includes(i))) return undefined;
  if (byOwnName.size === 0 && !labels.some(namesBus) && named.every((found) => found.length === 0)) return undefined;
  if (lost >= 0) refuse(`the label ${quote(labels[lost].text)} names no input of the study`);
  const shared = named.findIndex((found) => found.length > 1);
  if (shared >= 0) refuse(`the label ${quote(labels[shared].text)} fits ${named[shared].length} inputs`);
  const rows = new Map(named.map(([input], row) => [input, row]));
  return inputs.map(({ name }, i) => rows.get(i) ?? refuse(`no label names the input ${name}`));
}
