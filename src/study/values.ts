// Tables of absolute values with a column for each element, as pandapower's time series and SimBench keep them.
import type { Case, CaseElement } from '../case/case.js';
import { InputError } from '../errors.js';
import { didYouMean, listChoices } from '../io/suggest.js';
import { readTable, type Table } from '../io/table.js';
import { quote } from '../io/text.js';
import { buildNetwork } from '../network/build.js';
import { MOST_PROFILE_CELLS, type Profile, stepsOf } from './profile.js';
import type { Move } from './study.js';
import { checkUnit } from './tables.js';

const PANDAPOWER_KEYS = [
  'load.p_mw',
  'load.q_mvar',
  'sgen.p_mw',
  'sgen.q_mvar',
  'gen.p_mw',
  'storage.p_mw',
  'storage.q_mvar',
];
const OTHER_KEYS = ['bus.pd', 'bus.qd', 'gen.pg'];

/**
 * The profile in which each element has its value from the tables, and all else is as in the case. `files` has a CSV file
 * for each key, such as "load.p_mw". As in pandapower, an element's `scaling` applies to its values.
 */
export function readValues(c: Case, files: Readonly<Record<string, string>>): Profile {
  const { indexOf, row: rows } = buildNetwork(c).buses;
  const columns: Omit<Move, 'by'>[] = [];
  const places = new Map<string, number>();
  const steps: { label: string; values: number[] }[] = [];
  const warnings: string[] = [];
  const [first] = Object.values(files);
  if (first === undefined) throw new InputError('the values need at least one table');

  for (const [key, file] of Object.entries(files)) {
    const part = /\.q/.test(key) ? 'q' : 'p';
    const { table, headings, elements } = openValues(c, key, file);
    const targets = elements.map(({ table: kind, index, power }, i) => {
      const quantity = `${kind === 'load' || kind === 'bus' ? 'load' : 'injection'}-${part}` as const;
      checkUnit(table.units.get(headings[i]), quantity, { file, line: table.headerLine });
      if (!power || !indexOf.has(power.bus)) return undefined;
      const { bus, generator, loadModel } = power;
      // A step moves all parts of a bus's load alike.
      const ofBus = c.buses[rows[indexOf.get(bus) as number]].loadModel?.[part] ?? { z: 0, i: 0 };
      if (loadModel && Math.hypot(loadModel[part].z - ofBus.z, loadModel[part].i - ofBus.i) > 1e-9) {
        const cause = `load ${index} does not depend on its voltage as the whole load of bus ${bus} does`;
        throw new InputError(`${cause}, so it cannot have values of its own`, { file, line: table.headerLine });
      }
      const column = `${bus} ${quantity} ${generator}`;
      if (!places.has(column)) places.set(column, columns.push({ bus, quantity, ...(generator && { generator }) }) - 1);
      return { place: places.get(column) as number, scaling: power.scaling, stored: power[part] };
    });
    const unused = targets.filter((target) => !target?.scaling).length;
    if (unused > 0) {
      const cause = 'change nothing, as their elements are out of service or have a scaling of 0 in the case';
      warnings.push(`${key}: ${unused} of its ${targets.length} columns ${cause}`);
    }

    const isFirst = steps.length === 0;
    let count = 0;
    for (const { label, values, line } of stepsOf(table, headings)) {
      if (isFirst) steps.push({ label, values: [] });
      const step = steps[count++];
      if (step?.label !== label) {
        const other = step ? `has ${quote(step.label)} there` : `ends after ${steps.length} steps`;
        throw new InputError(`step ${count} is ${quote(label)}, but ${first} ${other}`, { file, line });
      }
      const changes = columns.map((_, place) => step.values[place] ?? 0);
      targets.forEach((target, i) => target && (changes[target.place] += target.scaling * values[i] - target.stored));
      step.values = changes;
    }
    if (count < steps.length) throw new InputError(`it has ${count} steps, but ${first} has ${steps.length}`, { file });
  }
  if (columns.length === 0) throw new InputError('none of its elements is in service', { file: first });
  return { columns, steps, file: Object.values(files).join(', '), ...(warnings.length > 0 && { warnings }) };
}

/** The table, and the element of each of its headings. A heading is an index, unless only names fit them all. */
function openValues(c: Case, key: string, file: string): { table: Table; headings: string[]; elements: CaseElement[] } {
  const keys = c.elements ? PANDAPOWER_KEYS : OTHER_KEYS;
  if (!keys.includes(key)) {
    throw new InputError(
      `${c.name} has no values ${quote(key)}.${didYouMean(key, keys)} Expected ${listChoices(keys)}.`,
    );
  }
  const [kind] = key.split('.');
  const all = (c.elements ?? plainElements(c)).filter(({ table }) => table === kind);
  const byIndex = new Map(
    all.flatMap((own) =>
      [`${own.index}`, `${own.index}.0`, `${kind}.${own.index}`, `${kind} ${own.index}`].map((heading) => [
        heading,
        [own],
      ]),
    ),
  );
  const byName = new Map<string, CaseElement[]>();
  for (const own of all) {
    const name = own.name?.trim().toLowerCase();
    if (name) byName.set(name, [...(byName.get(name) ?? []), own]);
  }
  const table = readTable(file, {
    required: [],
    optional: [],
    headings: new Set([...byIndex.keys(), ...byName.keys()]),
    allows: () => true,
    labelled: true,
    expected: `with a label first, and then the index or the name of each ${kind}`,
    maxCells: MOST_PROFILE_CELLS,
  });
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file, line: table.headerLine });
  };
  const headings = table.columns.slice(1).filter((name) => name !== '' && name !== 'note');
  const areNames = !headings.every((name) => byIndex.has(name)) && headings.every((name) => byName.has(name));
  const seen = new Set<CaseElement>();
  const elements = headings.map((heading) => {
    const [own, namesake] = (areNames ? undefined : byIndex.get(heading)) ?? byName.get(heading) ?? [];
    if (!own) refuse(`${c.name} has no ${kind} with the index or the name ${quote(heading)}`);
    if (namesake)
      refuse(
        `${kind} ${own.index} and ${kind} ${namesake.index} are both named ${quote(heading)}; head the columns by index`,
      );
    if (seen.has(own)) refuse(`${kind} ${own.index} has two columns`);
    seen.add(own);
    return own;
  });
  return { table, headings, elements };
}

/** Buses by their numbers, each of several fused ones with its own load, and generators by their 1-based rows. */
function plainElements({ buses, generators }: Case): CaseElement[] {
  const loads = buses.flatMap(({ number, name, pd, qd, aliases = [], internal }) => {
    const others = aliases.map(({ loadShare = { p: 0, q: 0 }, ...alias }) => ({ ...alias, ...loadShare }));
    const rest = (part: 'p' | 'q'): number => others.reduce((left, share) => left - share[part], 1);
    return (internal ? [] : [{ number, name, p: rest('p'), q: rest('q') }, ...others]).map((own) => ({
      table: 'bus',
      index: own.number,
      name: own.name,
      power: { bus: number, p: own.p * pd, q: own.q * qd, scaling: 1 },
    }));
  });
  const units = generators.map(({ bus, name, pg, qg, inService, converter }, i) => ({
    table: 'gen',
    index: i + 1,
    name,
    ...(inService && !converter && { power: { bus, p: pg, q: qg, scaling: 1, generator: i + 1 } }),
  }));
  return [...loads, ...units];
}
