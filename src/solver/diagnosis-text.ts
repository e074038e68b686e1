import type { Network } from '../network/network.js';

/** Why a power flow has no solution. Powers are in MW and MVAr. */
export interface Diagnosis {
  /** All of it as text, with what to try. */
  readonly message: string;
  readonly islands: readonly IslandSummary[];
  /** The largest, scheduled less computed, at the point nearest to a solution that damped Newton steps reach. */
  readonly mismatches: readonly { readonly bus: number; readonly p: number; readonly q: number }[];
  /** The largest fraction of every load and generator that solves; null if none was found. */
  readonly carried: number | null;
  /** The buses whose voltage gives way at that loading. */
  readonly weakest: readonly { readonly bus: number; readonly vm: number }[];
  readonly loadsLookLikeKilowatts: boolean;
}

export interface IslandSummary {
  /** The bus number of its first reference. */
  readonly reference: number;
  readonly buses: number;
  readonly load: number;
  /** Of all generators but the references', and of fixed infeed. */
  readonly generation: number;
  /** Whether Newton's method solves this island alone. */
  readonly converges: boolean;
}

export type Evidence = Omit<Diagnosis, 'message'>;

const LISTED_ISLANDS = 5;

export function describeFailure(network: Network, evidence: Evidence): string {
  const { islands, mismatches } = evidence;
  const listed = mismatches.map(({ bus, p, q }) => `  bus ${bus}: ${figure(p)} MW, ${figure(q)} MVAr`);
  return [
    `The power flow of ${network.source.name} does not converge.`,
    ...describeLoading(evidence),
    ...(islands.length > 1 ? describeIslands(islands) : []),
    ...(listed.length > 0 ? ['Largest mismatches (scheduled less computed injection):', ...listed] : []),
    'What to try:',
    ...advise(network, evidence).map((line) => `  - ${line}`),
  ].join('\n');
}

function figure(value: number, digits: number = 4): string {
  return String(Number(value.toPrecision(digits)));
}

function describeLoading({ carried, weakest, islands }: Evidence): string[] {
  if (!carried) return ['No lighter loading could be solved either.'];
  const load = islands.reduce((sum, island) => sum + island.load, 0);
  // Rounded down, so that the figure shown does solve and is never 100%.
  const unit = 10 ** (Math.floor(Math.log10(carried)) - 2);
  const percent = figure(100 * unit * Math.floor(carried / unit), 3);
  const sagging = weakest.map(({ bus, vm }) => `bus ${bus} (${vm.toFixed(2)} p.u.)`);
  return [
    `With load and generation scaled together, the network carries ${percent}% of the load ` +
      `(${figure(carried * load)} of ${figure(load)} MW).`,
    ...(sagging.length > 0 ? [`At that point the voltage gives way at ${sagging.join(', ')}.`] : []),
  ];
}

function describeIslands(islands: readonly IslandSummary[]): string[] {
  const failingFirst = islands.toSorted((a, b) => Number(a.converges) - Number(b.converges));
  return [
    `The network has ${islands.length} islands:`,
    ...failingFirst.slice(0, LISTED_ISLANDS).map(({ reference, buses, load, converges }) => {
      const size = `${buses} ${buses === 1 ? 'bus' : 'buses'}, ${figure(load)} MW of load`;
      return `  that of reference bus ${reference} (${size}) ${converges ? 'converges' : 'does not converge'}`;
    }),
    ...(islands.length > LISTED_ISLANDS ? ['  …'] : []),
  ];
}

function advise(network: Network, { carried, islands, loadsLookLikeKilowatts }: Evidence): string[] {
  const ohms = (carried ?? 0) < 0.5 ? adviseOnOhms(network) : [];
  if (loadsLookLikeKilowatts) {
    const conversion = 'mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / 1000;';
    return [`The loads look like kW, and the file must give MW. To convert them, end it with: ${conversion}`, ...ohms];
  }
  return [
    ...ohms,
    carried
      ? 'Check the loads and branches at the buses above; then lower the load there, or add voltage support.'
      : 'Check the impedances, taps, shifts, shunts and voltage set points at the buses above.',
    ...islands
      .filter((island) => !island.converges)
      .slice(0, LISTED_ISLANDS)
      .flatMap(adviseOnOutputs),
  ];
}

function adviseOnOhms({ source, buses, branches, baseMVA }: Network): string[] {
  const sizes = Float64Array.from(branches.row, (row) => Math.hypot(source.branches[row].r, source.branches[row].x));
  const median = sizes.sort()[sizes.length >> 1];
  if (!(median > 0.3)) return [];
  const { baseKV } = source.buses[buses.row[0]];
  const base = baseKV > 0 ? ` (${figure(baseKV ** 2 / baseMVA)} at bus ${buses.number[0]})` : '';
  return [
    `The median impedance is ${figure(median)} p.u. If r and x are in ohms, divide them by baseKV²/baseMVA${base}.`,
  ];
}

/** The outputs in a case made for optimal power flow are often only a starting guess. */
function adviseOnOutputs({ reference, load, generation }: IslandSummary): string[] {
  const rest = load - generation;
  if (generation === 0 || Math.abs(rest) < 0.25 * Math.abs(load)) return [];
  return [
    `The other sources are scheduled at ${figure(generation)} MW for ${figure(load)} MW of load, so reference bus ` +
      `${reference} must ${rest > 0 ? 'supply' : 'absorb'} ${figure(Math.abs(rest))} MW. If the case was made for ` +
      'optimal power flow, solve that first: "flowcert dispatch" does, and leaves room for a range.',
  ];
}
