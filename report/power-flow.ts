import type { Case } from '../src/case/case.js';
import { buildNetwork } from '../src/network/build.js';
import { nameBranch, nameBuses } from '../src/network/names.js';
import type { PowerFlowResult } from '../src/solver/solve.js';
import { type CsvColumn, fields, fieldsIfUsed } from './csv.js';
import { count, figure, percent } from './format.js';
import { csv, facts, type Report } from './model.js';

export const POWER_FLOW_FILES: readonly string[] = ['buses.csv', 'generators.csv', 'branches.csv', 'controls.csv'];

/** Fields under their own names, with their units. */
function measured<Field extends string>(units: Record<Field, string>): CsvColumn<Record<Field, number>>[] {
  return (Object.keys(units) as Field[]).map((field) => [`${field} (${units[field]})`, (item) => item[field]]);
}

export function powerFlowReport(result: PowerFlowResult, c: Case): Report {
  const { buses, generators, branches, qLimited, controls = [], iterations, diagnosis } = result;
  const moved = controls.filter(({ stored, position }) => Math.abs(position - stored) > 1e-6);
  if (diagnosis) return { subject: c.name, tone: 'no', headline: diagnosis.message, body: [] };
  const sum = (values: number[]): string =>
    figure(
      values.reduce((total, value) => total + value, 0),
      6,
    );
  const { indexOf } = buildNetwork(c).buses;
  const live = buses.filter(({ bus }) => indexOf.has(bus)).sort((a, b) => a.vm - b.vm);
  const extremes = [live[0], live[live.length - 1]].map(({ vm, bus }) => `${vm.toFixed(4)} p.u. at bus ${bus}`);
  const size = `${count(buses.length, 'bus', 'buses')}, ${count(c.branches.length, 'branch', 'branches')}`;
  return {
    subject: c.name,
    tone: 'yes',
    headline: `Converged: ${c.name} (${size}) in ${count(iterations, 'iteration')}`,
    body: [
      facts([
        ['Generation', `${sum(generators.map(({ pg }) => pg))} MW, ${sum(generators.map(({ qg }) => qg))} MVAr`],
        ['Losses', `${sum(branches.map(({ pf, pt }) => pf + pt))} MW`],
        ['Voltage', `from ${extremes.join(' to ')}`],
        ['Most loaded', heaviestBranch(c, result)],
        ['At a Q limit', qLimited.length > 0 && nameBuses(qLimited)],
        ['Controls', controls.length > 0 && `${moved.length} of ${controls.length} taps and shunts have moved`],
      ]),
      csv('buses.csv', buses, [...fields('bus'), ...measured({ vm: 'p.u.', va: 'degrees' })]),
      csv('generators.csv', generators, [...fields('bus'), ...measured({ pg: 'MW', qg: 'MVAr' })]),
      csv('branches.csv', branches, [
        ...fields('from', 'to'),
        ...measured({ pf: 'MW', qf: 'MVAr', pt: 'MW', qt: 'MVAr' }),
        ...fieldsIfUsed('name'),
      ]),
      controls.length > 0 &&
        csv('controls.csv', controls, [
          ...fields('type'),
          ...fieldsIfUsed('branch', 'bus'),
          ...fields('regulates', 'stored', 'position'),
          ...fieldsIfUsed('name'),
        ]),
    ],
  };
}

function heaviestBranch(c: Case, { buses, branches }: PowerFlowResult): string[] {
  const voltages = new Map(buses.map(({ bus, vm }) => [bus, vm]));
  const loadings = branches.flatMap(({ from, to, pf, qf, pt, qt }, row) => {
    const { rateA, currentRating, name } = c.branches[row];
    // A point inside a device has no row, and what flows there is close to what flows at the terminal.
    const ends = [
      [Math.hypot(pf, qf), currentRating && currentRating.from * (voltages.get(from) ?? Infinity)],
      [Math.hypot(pt, qt), currentRating && currentRating.to * (voltages.get(to) ?? Infinity)],
    ] as const;
    const share = Math.max(...ends.map(([power, divisor = 1]) => power && power / divisor)) / rateA;
    return rateA > 0 ? [{ share, name: nameBranch({ branch: row + 1, from, to, name }) }] : [];
  });
  const most = loadings.sort((a, b) => b.share - a.share).slice(0, 1);
  return most.map(({ share, name }) => `${name}, at ${percent(share)} of its rating`);
}
