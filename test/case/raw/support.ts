import type { Case } from '../../../src/case/case.js';
import { parseCase } from '../../../src/case/read-case.js';
import { powerFlow } from '../../../src/solver/solve.js';
import { kVOf, ONE_NETWORK, START_ANGLES } from '../../support/one-network.js';

export const parseRaw = (text: string) => parseCase(Buffer.from(text), 'grid.raw');

export function voltagesOf(c: Case) {
  const { converged, buses } = powerFlow(c, { storedPositions: true });
  if (!converged) throw new Error('the power flow did not converge');
  return new Map(buses.map(({ bus, vm, va }) => [bus, { vm: vm!, va: va! }]));
}

const FIRST = 'bus load fixedShunt generator branch';
const MIDDLE = 'transformer area dc vsc';
const LAST = 'table multiTerminal section zone transfer owner facts';

function sectionsIn(version: number) {
  if (version <= 30) return `bus load generator branch ${MIDDLE} switchedShunt ${LAST}`;
  if (version <= 33) return `${FIRST} ${MIDDLE} ${LAST} switchedShunt ${['', 'gne', 'gne induction'][version - 31]}`;
  return `systemWide ${FIRST} switchingDevice ${MIDDLE} ${LAST} switchedShunt gne induction substation`;
}

export type Sections = Record<string, string[]>;

/** A file with these records. With one line each before them, the first bus is on line 4, or 5 from version 34. */
export function rawFile(version: number, sections: Sections, header = `0, 100, ${version}`) {
  const names = sectionsIn(version).trim().split(' ');
  return [header, 'A title', '', ...names.flatMap((name) => [...(sections[name] ?? []), '0']), 'Q', ''].join('\n');
}

/** 50 MW over 0.1 p.u. between buses at 1 p.u., and 20 MW onward to bus 3. Each test adds to it or replaces parts. */
export const THREE_BUSES: Sections = {
  bus: ["1,'A',110,3", "2,'B',110,2", "3,'C',110,1"],
  load: ["2,'1',1,1,1,30,0", "3,'1',1,1,1,20,5"],
  generator: ["1,'1',0,0,99,-99,1.02", "2,'1',0,0,99,-99,1.01"],
  branch: ["1,2,'1',0,0.1", "2,3,'1',0,0.1"],
};

export function withRecords(base: Sections, more: Sections): Sections {
  const names = Object.keys({ ...base, ...more });
  return Object.fromEntries(names.map((name) => [name, [...(base[name] ?? []), ...(more[name] ?? [])]]));
}

/** Both transformers of the one network have this core, at the rated voltage of their first winding. */
export const CORE = { watts: 60_000, amperesPerUnit: 0.005 };

/** The core's MW drawn and MVAr supplied at its bus's base voltage. */
export function coreAt(bus: number, ratedKV: number, mva: number) {
  const mw = CORE.watts / 1e6;
  return [mw, -Math.sqrt((CORE.amperesPerUnit * mva) ** 2 - mw ** 2)].map((x) => x * (kVOf(bus) / ratedKV) ** 2);
}

export interface Codes {
  version: number;
  cw: number;
  cz: number;
  cm: number;
}

export function oneNetworkAsRaw({ version, cw, cz, cm }: Codes) {
  const { baseMVA, buses, generators, loads, shunts, lines, transformer: t, threeWinding: w } = ONE_NETWORK;
  const since = (first: number, ...fields: unknown[]) => (version >= first ? fields : []);
  const rates = (mva: number) => [mva, mva + 1, mva + 2, ...since(34, ...Array(9).fill(7))];
  const impedance = (vk: number, vkr: number, mva: number) => {
    const own = [vkr / 100, Math.sqrt(vk ** 2 - vkr ** 2) / 100];
    return [...[own.map((z) => (z * baseMVA) / mva), own, [own[0] * mva * 1e6, vk / 100]][cz - 1], mva];
  };
  const winding = (bus: number, kV: number, tap: number, shift: number, mva: number) => {
    const windv = [(tap * kV) / kVOf(bus), tap * kV, tap][cw - 1];
    return [windv, kV, shift, ...rates(mva), 0, 0, ...since(35, 0), 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0];
  };
  const core = (bus: number, kV: number, mva: number) =>
    cm === 1 ? coreAt(bus, kV, mva).map((power) => power / baseMVA) : [CORE.watts, CORE.amperesPerUnit];
  const pairMva = [0, 1, 2].map((k) => Math.min(w.mva[k], w.mva[(k + 1) % 3]));
  const [shunt] = shunts;
  const halfShunt = shunt.mvar / 2;
  const records = {
    bus: buses.map(({ number, name, kV }) => {
      const type = [1, 3, 2][generators.findIndex(({ bus }) => bus === number) + 1];
      const own = version > 30 ? [1, 1, 1] : [...(number === shunt.bus ? [shunt.mw, halfShunt] : [0, 0]), 1, 1];
      return [number, `'${name}'`, kV, type, ...own, 1, START_ANGLES[number - 1]];
    }),
    load: loads.map(({ bus, mw, mvar }) => [bus, "'1'", 1, 1, 1, mw, mvar]),
    fixedShunt: [[shunt.bus, "'1'", 1, shunt.mw, halfShunt]],
    switchedShunt: [
      [shunt.bus, ...since(35, "'1'"), 0, ...since(32, 0, 1), 1.05, 0.95, 0, ...since(35, 0), ...since(30, 100)].concat(
        ["' '", halfShunt, 2, 3],
      ),
    ],
    generator: generators.map((g) => [
      ...[g.bus, "'1'", g.mw, 0, g.mvarMax, g.mvarMin, g.vm, 0, ...since(35, 0)],
      ...[80, 0, 0.2, 0, 0, 1, 1, 100, g.mwMax, g.mwMin],
    ]),
    branch: lines.map(({ from, to, ohmR, ohmX, microsiemens, mva }) => {
      const ohms = kVOf(from) ** 2 / baseMVA;
      const data = [ohmR / ohms, ohmX / ohms, microsiemens * 1e-6 * ohms];
      return [from, -to, "'1'", ...data, ...since(34, "''"), ...rates(mva), 0, 0, 0, 0, 1];
    }),
    transformer: [
      [t.hv, t.lv, 0, "'1'", cw, cz, cm, ...core(t.hv, t.hvKV, t.mva), 2, "'Mill'", 1],
      impedance(t.vk, t.vkr, t.mva),
      winding(t.hv, t.hvKV, t.tap, t.shift, t.mva),
      winding(t.lv, t.lvKV, 1, 0, 0).slice(0, 2),
      [...w.buses, "'1'", cw, cz, cm, ...core(w.buses[0], w.kV[0], pairMva[0]), 2, "''", 1],
      [0, 1, 2].flatMap((k) => impedance(w.vk[k], w.vkr[k], pairMva[k])),
      ...w.buses.map((bus, k) => winding(bus, w.kV[k], k === 0 ? w.tap : 1, -w.shifts[k], w.mva[k])),
    ],
  };
  const sections = Object.entries(records).map(([name, rows]) => [name, rows.map((row) => row.join(', '))]);
  return rawFile(version, Object.fromEntries(sections));
}
