import { InvalidArgumentError, type Option } from 'commander';
import { INFINITY } from '../../src/io/table-numbers.js';
import { isOnBranch, LIMIT_KINDS, OBJECTIVES, QUANTITY_UNITS, SETS } from '../../src/study/study.js';
import type {
  BusFilter,
  BusSelection,
  Move,
  Objective,
  Quantity,
  Study,
  StudyInput,
  StudyLimits,
  Waiver,
} from '../../src/study/study.js';
import { namedSelection } from '../../src/study/tables.js';
import { finite, integerFrom, option, path, positive, rowOrName } from './values.js';

/** The flags that stand in for a study file, or override one. Their values are spelt as in the file. */
export interface StudyFlags extends Partial<Omit<StudyLimits, 'violatedAtBase'>> {
  readonly asOperated?: boolean;
  readonly holdViolated?: boolean;
  readonly case?: string;
  readonly branches?: Study['contingencies'];
  readonly list?: string;
  readonly holdOutages?: boolean;
  readonly allowLostLoad?: number;
  readonly generators?: Study['generatorContingencies'];
  readonly assumeBalanced?: boolean;
  readonly loadModel?: Partial<Study['loadModel']>;
  readonly storedPositions?: boolean;
  readonly saturate?: boolean;
  readonly input?: readonly StudyInput[];
  readonly transfer?: readonly StudyInput[];
  readonly inputs?: string;
  readonly move?: readonly Move[];
  readonly twoSided?: boolean;
  readonly min?: number;
  readonly max?: number;
  readonly sigma?: number;
  readonly objective?: Objective;
  readonly set?: Study['set'];
  /** A number, or the path of a matrix. */
  readonly correlation?: number | string;
  readonly dropViolated?: boolean;
  readonly participation?: Study['balance'];
}

export const CASE_ARGUMENT = 'a MATPOWER, PSS/E RAW or pandapower file, or a name from "flowcert cases"';
export const STUDY_ARGUMENT =
  'a study (.json, or - for standard input), or a case (a grid file or a name) with the flags below';

/** How the case's equipment behaves. */
export const modelFlags = (): Option[] => [
  option(
    '--load-model <parts>',
    "each load's fractions of constant impedance and current, such as z=0.4,i=0.3",
    (text) => parseSettings(text, ['z', 'i']),
  ),
  option('--stored-positions', "the file's taps, shunts and volt-var curves do not act"),
  option('--assume-balanced', 'add up the phases of asymmetric loads and generators, which are else refused'),
];

export const STUDY_FLAGS: readonly Option[] = [
  option('--case <case>', 'use this case instead of the one named in the file', path),
  ...studyOptions(),
];

/** A command that asks a question of its own has none of these. */
export const OBJECTIVE_FLAGS: readonly string[] = ['--objective', '--sigma', '--two-sided', '--set', '--correlation'];

/** For a command to which the named flags would mean nothing. */
export function studyFlagsBut(...idle: readonly string[]): Option[] {
  return STUDY_FLAGS.filter(({ long = '' }) => !idle.includes(long));
}

/** The first flag in use that would change a study, such as "--voltage". */
export function firstOverride(flags: StudyFlags): string | undefined {
  return studyOptions().find((each) => each.attributeName() in flags)?.long;
}

const INPUT_NUMBERS = ['weight', 'min', 'max', 'sigma', 'powerFactor', 'lowerWeight', 'upperWeight'];

function studyOptions(): Option[] {
  const quantities = Object.keys(QUANTITY_UNITS).join(', ');
  const inputs = [
    option(
      '--input <bus:quantity>',
      `uncertain input, such as 5:load-p, 7,9:injection-p, 5:load-p:min=0,weight=2 or area=1:load-scale:together:name=north; repeat for more. Quantities: ${quantities} (default: loads:load-scale)`,
      (text: string, earlier: readonly StudyInput[] = []) => [...earlier, ...parseInputs(text)],
    ),
    option(
      '--transfer <from:to>',
      'MW that one set of generators sends to another, such as area=1:area=2; alone, it implies --objective loadability',
      (text: string, earlier: readonly StudyInput[] = []) => [...earlier, parseTransfer(text)],
    ),
    option('--inputs <csv>', 'table of inputs: bus, quantity, weight, min, max, sigma, powerFactor', path),
    option('--min <n>', 'lowest deviation of every input; 0 makes the study one-sided', cap('min')),
    option('--max <n>', 'highest deviation of every input', cap('max')),
    option('--sigma <n>', 'standard deviation of every input', positive),
    option('--objective <name>', 'what to find; robustness unless set').choices(OBJECTIVES),
    option('--set <shape>', 'the shape that robustness scales; box unless set').choices(SETS),
    option('--correlation <n|csv>', 'for a risk or an ellipsoid: one number for all pairs, or a matrix', (text) =>
      /^[-+]?[\d.,]+(e[-+]?\d+)?$/i.test(text.trim()) ? finite(text) : path(text),
    ),
    option('--two-sided', "for volume: weigh each input's lower and upper side separately, so that both get room"),
    option(
      '--move <bus:quantity=n>',
      'change the case before its base point is solved, such as loads:load-scale=-40; repeat for more',
      (text: string, earlier: readonly Move[] = []) => [...earlier, ...parseMoves(text)],
    ),
    option(
      '--participation <shares>',
      'who covers the imbalance: slack, pmax, headroom, or 1=2,3=1 (bus=factor)',
      parseBalance,
    ),
    option('--saturate', 'a bus that shares the imbalance stops at Pmin or Pmax, and the others go on'),
    ...modelFlags(),
  ];
  const limits = [
    option('--as-operated', 'short for --reactive switch --hold-violated --participation headroom'),
    option(
      '--voltage <limit>',
      'case, off, min=0.95,max=1.05 in p.u., band=0.05 around the base voltage, or both',
      parseVoltage,
    ),
    option('--angle <limit>', 'case or off', parseSwitch),
    option('--active <limit>', 'case or off', parseSwitch),
    option('--reactive <limit>', 'case, off, or switch: a generator at its limit lets go of its voltage').choices([
      'case',
      'off',
      'switch',
    ]),
    option(
      '--thermal <limit>',
      'case, off, as=current (the rating limits MVA ÷ V), or timesBase=2,floorMVA=1',
      parseThermal,
    ),
    option(
      '--monitor <where>',
      "keep voltage, angle and thermal limits only there, such as 'area=1,area=2,kv>=100'; also zone=, bus=, kv<= and kv=",
      parseMonitor,
    ),
    option('--outage-rating <rating>', 'the rating under an outage; rateA where that one is 0').choices([
      'A',
      'B',
      'C',
    ]),
    option(
      '--outage-voltage <limit>',
      "after an outage: min=0.9,max=1.1 in p.u., or intact (default: the file's emergency limits, or else intact)",
      (text) => (text === 'intact' ? text : parseSettings(text, ['min', 'max'])),
    ),
    option('--hold-outages', 'keep the limits that an outage breaks by itself, a little beyond their values there'),
    option('--hold-violated', 'keep the limits that the base point breaks, a little beyond their base values'),
    option(
      '--allowance <sizes>',
      'how far beyond (default: voltage=0.01,angle=1,power=0.05,powerFloor=0.01,near=0)',
      (text) => parseSettings(text, ['voltage', 'angle', 'power', 'powerFloor', 'ratingFloor', 'near']),
    ),
    option('--drop-violated', 'leave out, and list, the limits that the base point breaks').conflicts('holdViolated'),
    option(
      '--waive <limit:place>',
      'leave out one limit, such as voltage:46, thermal:7 (a row, or a name such as line.7), interface:NAME or active:1:lower; repeat for more',
      (text: string, earlier: readonly Waiver[] = []) => [...earlier, ...parseWaivers(text)],
    ),
  ];
  return [
    ...inputs.map((each) => each.helpGroup('Study (overrides the file):')),
    ...limits.map((each) => each.helpGroup("Limits (default: the case's own):")),
  ];
}

/** Bus numbers come one by one, unless they are wanted `asList`. */
function parseBuses(text: string, asList: boolean): BusSelection[] {
  const parts = text.split(',');
  const selections = parts.map((part) => namedSelection(part) ?? integerFrom(0)(part));
  const numbers = selections.filter((each) => typeof each === 'number');
  if (parts.length === 1) return selections;
  if (asList ? numbers.length < parts.length : selections.some((each) => typeof each === 'object')) {
    throw new InvalidArgumentError('Expected bus numbers, or one area or zone. Repeat the flag for each area or zone.');
  }
  return asList ? [numbers] : selections;
}

/** Such as "together:name=north" or "min=0,max=20". */
function parseInputKeys(parts: readonly string[]): Pick<StudyInput, 'name' | 'together' | 'weight'> {
  const keys = parts.flatMap((part) => part.split(','));
  const [name, again] = keys.filter((key) => key.startsWith('name='));
  if (again !== undefined) throw new InvalidArgumentError('"name" is given twice.');
  const numeric = keys.filter((key) => key !== name && key !== 'together');
  return {
    ...(name && { name: name.slice('name='.length) }),
    ...(keys.includes('together') && { together: true }),
    weight: 1,
    ...(numeric.length > 0 && parseSettings(numeric.join(), INPUT_NUMBERS)),
  };
}

function parseQuantity(text: string): Quantity {
  if (Object.hasOwn(QUANTITY_UNITS, text)) return text as Quantity;
  throw new InvalidArgumentError(`The quantity must be one of ${Object.keys(QUANTITY_UNITS).join(', ')}.`);
}

function parseInputs(text: string): StudyInput[] {
  const [buses, what, ...settings] = text.split(':');
  if (what === undefined) {
    throw new InvalidArgumentError('Expected BUS:QUANTITY or BUS:QUANTITY:SETTINGS, such as 5:load-p:min=0,max=20.');
  }
  const quantity = parseQuantity(what);
  const keys = parseInputKeys(settings);
  return parseBuses(buses, Boolean(keys.together ?? keys.name)).map((bus) => ({ bus, quantity, ...keys }));
}

function parseTransfer(text: string): StudyInput {
  const [sending, receiving, ...settings] = text.split(':');
  if (!receiving) throw new InvalidArgumentError('Expected FROM:TO, such as area=1:area=2 or 30,37:31.');
  const [[from], [to]] = [sending, receiving].map((side) => parseBuses(side, true));
  return { quantity: 'transfer', from, to, ...parseInputKeys(settings) };
}

function parseMoves(text: string): Move[] {
  const [, buses, what, by] = /^([^:]+):([^:=]+)=(.*)$/.exec(text) ?? [];
  if (buses === undefined) throw new InvalidArgumentError('Expected BUS:QUANTITY=NUMBER, such as 5:load-p=20.');
  return parseBuses(buses, false).map((bus) => ({ bus, quantity: parseQuantity(what), by: finite(by) }));
}

/** An input's `min` or `max`. As in a table, -Inf for the one and Inf for the other mean no cap. */
function cap(side: 'min' | 'max'): (text: string) => number {
  const [none, spelt] = side === 'min' ? [-Infinity, '-Inf'] : [Infinity, 'Inf'];
  return (text: string) => {
    if (!INFINITY.test(text.trim())) return finite(text);
    if (text.includes('-') === none < 0) return none;
    throw new InvalidArgumentError(`A ${side} of ${text} leaves no value. For no cap, write ${spelt}.`);
  };
}

function parseSwitch(text: string): 'case' | 'off' {
  if (!isSwitch(text)) throw new InvalidArgumentError('Expected case or off.');
  return text;
}

function parseVoltage(text: string): StudyLimits['voltage'] {
  if (isSwitch(text)) return text;
  if (text.includes('=')) return parseSettings(text, ['min', 'max', 'band']);
  throw new InvalidArgumentError('Expected case, off, min=0.95,max=1.05, or a band such as band=0.05 for ±5%.');
}

/** Adds to what earlier uses of the flag gave. A key that is repeated means any of its values. */
function parseMonitor(text: string, earlier: BusFilter = {}): BusFilter {
  return text.split(',').reduce((selector, part) => {
    const [, key, value] = /^\s*((?:area|zone|bus)\s*=|kv\s*[<>]?=)\s*(\S.*?)\s*$/i.exec(part) ?? [];
    if (!key)
      throw new InvalidArgumentError(
        "Expected such as 'area=1,zone=2,bus=7,kv>=100', in quotes, as a shell takes > and < for files.",
      );
    const field = key.toLowerCase().replace(/[\s=]/g, '');
    if (field === 'area' || field === 'zone' || field === 'bus') {
      const label = field === 'bus' || /^\d+$/.test(value) ? integerFrom(0)(value) : value;
      return { ...selector, [field]: field in selector ? [selector[field], label].flat() : label };
    }
    const level = {
      ...(field !== 'kv<' && { minKV: positive(value) }),
      ...(field !== 'kv>' && { maxKV: positive(value) }),
    };
    if (Object.keys(level).some((own) => own in selector))
      throw new InvalidArgumentError('Give one range of kV, such as kv>=110,kv<=380.');
    return { ...selector, ...level };
  }, earlier);
}

function parseWaivers(text: string): Waiver[] {
  const [kind, places, side, ...rest] = text.split(':');
  const limit = LIMIT_KINDS.find((known) => known === kind);
  if (!limit || !places || rest.length > 0 || (side !== undefined && side !== 'lower' && side !== 'upper')) {
    const kinds = LIMIT_KINDS.join(', ');
    throw new InvalidArgumentError(`Expected LIMIT:PLACE, then perhaps :lower or :upper. LIMIT is one of ${kinds}.`);
  }
  if (limit === 'interface') return [{ limit, name: places, ...(side && { side }) }];
  const place = isOnBranch(limit) ? 'branch' : 'bus';
  const parsePlace = place === 'bus' ? integerFrom(0) : rowOrName;
  return places.split(',').map((number) => ({ limit, [place]: parsePlace(number), ...(side && { side }) }));
}

function parseThermal(text: string): StudyLimits['thermal'] {
  if (isSwitch(text)) return text;
  if (text === 'as=current') return { as: 'current' };
  const sizes = text.replace(/^as=current,|,as=current(?=,|$)/, '');
  const numeric = sizes.includes('=') && !/\bas=/.test(sizes);
  const { timesBase, floorMVA = 0 } = numeric ? parseSettings(sizes, ['timesBase', 'floorMVA']) : {};
  if (timesBase === undefined) {
    throw new InvalidArgumentError('Expected case, off, or such as timesBase=2,floorMVA=1 or as=current.');
  }
  return { timesBase, floorMVA, ...(sizes !== text && { as: 'current' }) };
}

function parseBalance(text: string): Study['balance'] {
  if (text === 'slack') return text;
  if (text === 'pmax' || text === 'headroom') return { participation: text };
  if (!/^\d+=[^,]+(,\d+=[^,]+)*$/.test(text)) {
    throw new InvalidArgumentError('Expected slack, pmax, headroom, or a factor for each bus, such as 1=2,3=1.');
  }
  return { participation: Object.fromEntries(parsePairs(text)) };
}

function isSwitch(text: string): text is 'case' | 'off' {
  return text === 'case' || text === 'off';
}

function parseSettings<Key extends string>(text: string, keys: readonly Key[]): Partial<Record<Key, number>> {
  const pairs = parsePairs(text);
  for (const key of pairs.keys()) {
    if (!keys.includes(key as Key)) throw new InvalidArgumentError(`"${key}" is not one of ${keys.join(', ')}.`);
  }
  return Object.fromEntries(pairs) as Partial<Record<Key, number>>;
}

/** Reads "a=1,b=2". */
function parsePairs(text: string): Map<string, number> {
  const pairs = new Map<string, number>();
  for (const pair of text.split(',')) {
    const [key, value, ...rest] = pair.split('=').map((part) => part.trim());
    if (value === undefined || rest.length > 0) throw new InvalidArgumentError(`Expected NAME=NUMBER, not "${pair}".`);
    if (pairs.has(key)) throw new InvalidArgumentError(`"${key}" is given twice.`);
    pairs.set(key, key === 'min' || key === 'max' ? cap(key)(value) : finite(value));
  }
  return pairs;
}
