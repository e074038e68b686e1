// One network in physical units, to be written in every format. Its MATPOWER form is derived here by hand.
// A transformer's vk and vkr are percent at its rated voltages. Its tap, on the high-voltage winding, multiplies that
// winding's voltage and leaves the impedance seen from the other side as it is. Positive shifts make the low side lag.
export const ONE_NETWORK = {
  baseMVA: 100,
  hertz: 50,
  vmin: 0.9,
  vmax: 1.1,
  buses: [
    { number: 1, name: 'North', kV: 220 },
    { number: 2, name: 'Mill', kV: 220 },
    { number: 3, name: 'Mill 110', kV: 110 },
    { number: 4, name: 'Harbour', kV: 110 },
    { number: 5, name: 'Town', kV: 20 },
    { number: 6, name: 'Works', kV: 10 },
    { number: 7, name: 'Quarry', kV: 110 },
  ],
  /** The first is the slack. */
  generators: [
    { bus: 1, mw: 0, vm: 1.03, mwMin: 0, mwMax: 300, mvarMin: -150, mvarMax: 150 },
    { bus: 7, mw: 30, vm: 1.01, mwMin: 5, mwMax: 60, mvarMin: -40, mvarMax: 40 },
  ],
  loads: [
    { bus: 2, mw: 35, mvar: 10 },
    { bus: 4, mw: 40, mvar: 12 },
    { bus: 5, mw: 18, mvar: 6 },
    { bus: 6, mw: 7, mvar: 2 },
  ],
  /** At nominal voltage: MW drawn, and MVAr supplied. */
  shunts: [{ bus: 4, mw: 0.2, mvar: 8 }],
  lines: [
    { from: 1, to: 2, ohmR: 4.8, ohmX: 29, microsiemens: 210, mva: 300 },
    { from: 3, to: 4, ohmR: 2.4, ohmX: 8.5, microsiemens: 60, mva: 120 },
    { from: 4, to: 7, ohmR: 3.6, ohmX: 12, microsiemens: 85, mva: 90 },
    { from: 3, to: 7, ohmR: 4.2, ohmX: 15, microsiemens: 100, mva: 90 },
  ],
  transformer: { hv: 2, lv: 3, mva: 150, hvKV: 231, lvKV: 115, vk: 12, vkr: 0.3, tap: 1.025, shift: 30 },
  threeWinding: {
    buses: [4, 5, 6],
    kV: [115, 21, 10.5],
    mva: [40, 30, 15],
    /** High to medium, medium to low, low to high; each on the smaller rating of its two windings. */
    vk: [10, 6, 9],
    vkr: [0.35, 0.4, 0.45],
    tap: 0.975,
    shifts: [0, 0, 150],
  },
} as const;

export const kVOf = (bus: number) => ONE_NETWORK.buses[bus - 1].kV;

/** The bus that the MATPOWER form adds for the star point. */
export const STAR = 8;

/** Per unit of baseMVA and the rated voltages. */
function impedance(vk: number, vkr: number, mva: number) {
  return [vkr, Math.sqrt(vk ** 2 - vkr ** 2)].map((percent) => ((percent / 100) * ONE_NETWORK.baseMVA) / mva);
}

function branchRows() {
  const { baseMVA, lines, transformer: t, threeWinding: w } = ONE_NETWORK;
  const rows: number[][] = lines.map(({ from, to, ohmR, ohmX, microsiemens, mva }) => {
    const ohms = kVOf(from) ** 2 / baseMVA;
    return [from, to, ohmR / ohms, ohmX / ohms, microsiemens * 1e-6 * ohms, mva, 0, 0, 0, 0];
  });
  const [high, low] = [(t.tap * t.hvKV) / kVOf(t.hv), t.lvKV / kVOf(t.lv)];
  rows.push([
    t.hv,
    t.lv,
    ...impedance(t.vk, t.vkr, t.mva).map((z) => z * low ** 2),
    0,
    t.mva,
    0,
    0,
    high / low,
    t.shift,
  ]);
  const pairs = [0, 1, 2].map((k) => impedance(w.vk[k], w.vkr[k], Math.min(w.mva[k], w.mva[(k + 1) % 3])));
  w.buses.forEach((bus, k) => {
    const leg = [0, 1].map((part) => (pairs[k][part] + pairs[(k + 2) % 3][part] - pairs[(k + 1) % 3][part]) / 2);
    const ratio = ((k === 0 ? w.tap : 1) * w.kV[k]) / kVOf(bus);
    rows.push([bus, STAR, ...leg, 0, w.mva[k], 0, 0, ratio, -w.shifts[k]]);
  });
  return rows.map((row) => [...row, 1, -360, 360]);
}

/** Angles in degrees that allow for the phase shifts, by bus, the star point included. */
export const START_ANGLES = [0, 0, -30, -30, -30, -180, -30, -30];

export function oneNetworkAsMatpower() {
  const { baseMVA, buses, generators, loads, shunts, vmin, vmax } = ONE_NETWORK;
  const bus = [...buses, { number: STAR, kV: 110 }].map(({ number, kV }) => {
    const [load, shunt] = [loads, shunts].map((all) => all.find(({ bus }) => bus === number) ?? { mw: 0, mvar: 0 });
    const type = [1, 3, 2][generators.findIndex(({ bus }) => bus === number) + 1];
    const limits = number === STAR ? [Infinity, -Infinity] : [vmax, vmin];
    return [number, type, load.mw, load.mvar, shunt.mw, shunt.mvar, 1, 1, START_ANGLES[number - 1], kV, 1, ...limits];
  });
  const gen = generators.map((g) => [g.bus, g.mw, 0, g.mvarMax, g.mvarMin, g.vm, baseMVA, 1, g.mwMax, g.mwMin]);
  const tables = Object.entries({ bus, gen, branch: branchRows() }).map(
    ([name, rows]) => `mpc.${name} = [\n${rows.map((row) => row.join(' ')).join(';\n')}\n];\n`,
  );
  return `function mpc = one\nmpc.version = '2';\nmpc.baseMVA = ${baseMVA};\n${tables.join('').replaceAll('Infinity', 'Inf')}`;
}
