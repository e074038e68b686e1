// Sets what the checker proved of each voltage and flow beside its limits, and beside the worst that was sampled.
import type { ProvedBands } from '../../src/checker/check.js';
import { fileNumbers } from '../../src/network/names.js';
import { readLimit } from '../../src/study/describe.js';
import type { Side } from '../../src/study/study.js';
import { SIDES } from '../../src/study/sides.js';
import type { Limit, Problem } from '../../src/study/problem.js';
import type { LimitName } from '../../src/study/study.js';
import { Circuit } from '../../harness/probe/circuit.js';
import type { Extremes } from '../../harness/probe/extremes.js';

/** For every deviation in the claim, one solution meets the limits in force and all of these proved figures. */
export interface Bands {
  /** Of the buses and the branches in service, in file order. */
  readonly voltages: readonly VoltageBand[];
  readonly loadings: readonly Loading[];
  /** Whether the flows were bounded less closely, to save time on a large proof. */
  readonly coarse: boolean;
}

/** In p.u. */
export interface VoltageBand extends Compared<readonly [lowest: number, highest: number]> {
  readonly bus: number;
  /** The other numbers of a fused bus. */
  readonly fused?: readonly number[];
  readonly lower?: Bound;
  readonly upper?: Bound;
}

/** Of the end where it is greater. */
export interface Loading extends Compared<number> {
  /** The 1-based row. */
  readonly branch: number;
  readonly from: number;
  readonly to: number;
  readonly name?: string;
  /** The second is a current, where the rating limits that. */
  readonly unit: 'MVA' | 'MVA at 1 p.u.';
  readonly rating?: Bound;
}

interface Compared<Figure> {
  readonly base: number;
  /** Absent if the checker's arithmetic gave no finite bound. */
  readonly proved?: Figure;
  /** Absent if no point of the claim was solved. */
  readonly sampled?: Figure;
  /** A sampled value lies beyond the proved one, by more than the solver's tolerance explains. */
  readonly outside?: true;
}

/** A held limit is at its new bound. A dropped one is not proved to hold. */
export interface Bound {
  readonly at: number;
  readonly status: 'in force' | 'held' | 'dropped';
}

/** How far a sampled voltage or flow may be from an exact solution's, in p.u. The solver leaves 1e-8 at each bus. */
const SAMPLE_ERROR = 1e-6;

export function bandsOf(problem: Problem, proved: ProvedBands, seen?: Extremes): Bands {
  const { network } = problem;
  const { source, buses, branches, baseMVA } = network;
  const boundAt = boundsOf(problem);

  const voltages = Array.from(buses.number).flatMap((bus, k): VoltageBand[] => {
    const band = proved.voltages.get(bus);
    if (!band) return [];
    const { lowest, highest } = band;
    const sampled = seen && ([seen.lowest(k), seen.highest(k)] as const);
    const outside = sampled && (sampled[0] < lowest - SAMPLE_ERROR || sampled[1] > highest + SAMPLE_ERROR);
    const fused = fileNumbers(source.buses[buses.row[k]]).slice(1);
    return [
      {
        bus,
        fused: fused.length > 0 ? fused : undefined,
        base: problem.base.vm[k],
        proved: ifFinite([lowest, highest] as const),
        sampled: sampled && ifFinite(sampled),
        lower: boundAt('voltage', k, 'lower'),
        upper: boundAt('voltage', k, 'upper'),
        outside: outside || undefined,
      },
    ];
  });

  const circuit = new Circuit(problem);
  circuit.evaluate(problem.base);
  const loadings = Array.from(branches.row).flatMap((row, l): Loading[] => {
    const flow = proved.flows.get(row + 1);
    if (!flow) return [];
    const from = branches.from[l];
    const to = branches.to[l];
    const end = circuit.largerEnd(l);
    const error = baseMVA * (SAMPLE_ERROR + Math.min(circuit.noise[from], circuit.noise[to]));
    const sampled = seen && baseMVA * seen.greatest(l);
    return [
      {
        branch: row + 1,
        from: buses.number[from],
        to: buses.number[to],
        name: source.branches[row].name || undefined,
        unit: flow.isCurrent ? 'MVA at 1 p.u.' : 'MVA',
        base: baseMVA * Math.hypot(circuit.ratedP[end], circuit.ratedQ[end]),
        proved: ifFinite(flow.greatest),
        sampled: sampled && ifFinite(sampled),
        rating: boundAt('thermal', l, 'upper'),
        outside: (sampled !== undefined && sampled > flow.greatest + error) || undefined,
      },
    ];
  });
  return { voltages, loadings, coarse: proved.detail === 'coarse' };
}

function ifFinite<Figure extends number | readonly number[]>(figure: Figure): Figure | undefined {
  return [figure].flat().every(Number.isFinite) ? figure : undefined;
}

/** Looks up one side of a limit, by the index of its bus or branch. */
function boundsOf(problem: Problem): (kind: Limit['kind'], element: number, side: Side) => Bound | undefined {
  const nameOf = ({ limit, side, bus, branch }: LimitName): string => `${limit} ${side} ${branch ?? bus}`;
  const held = new Set(problem.held.map(nameOf));
  const bounds = new Map<string, Bound>();
  const enter = (limit: Limit, status: Bound['status']): void => {
    for (const side of SIDES.filter((own) => Math.abs(limit[own]) < Infinity)) {
      const reading = readLimit(problem.network, limit, side, 0);
      const bound = { at: reading.bound, status: held.has(nameOf(reading)) ? 'held' : status };
      bounds.set(`${limit.kind} ${limit.element} ${side}`, bound);
    }
  };
  for (const limit of problem.droppedLimits) enter(limit, 'dropped');
  for (const limit of problem.limits) enter(limit, 'in force');
  return (kind, element, side) => bounds.get(`${kind} ${element} ${side}`);
}
