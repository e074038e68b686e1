import type { Certificate, InputRange } from '../../src/certificate/certificate.js';
import type { Contingency } from '../../src/network/contingency.js';
import { describeStop } from '../../src/study/describe.js';
import type { Loss } from '../../src/study/problem.js';
import type { Scope } from '../../src/study/scope.js';
import { bySeverity, excessOf } from '../../src/study/severity.js';
import type { LimitReading, Objective, Stop } from '../../src/study/study.js';

export const STATUSES = ['certified', 'insecure', 'islanding', 'unknown', 'collapse'] as const;
export type Status = (typeof STATUSES)[number];

/** What is known of one state of the network. The figures are a checked certificate's. */
export interface StateFindings extends Pick<
  Certificate,
  'probability' | 'risk' | 'logVolume' | 'fraction' | 'atLeast' | 'witness' | 'warnings'
> {
  readonly status: Status;
  /** Null unless a range is proved, and for chance, volume and risk, which have none. */
  readonly scale: number | null;
  /** Absent with `atLeast`, where the range is only the one that was tested. */
  readonly binding?: Stop;
  /** Why it is not certified. */
  readonly reason?: string;
  /** For a collapse: the largest share of the load and generation that does solve, if that is known. */
  readonly carried?: number;
  /** The worst limits that its base point breaks, worst first. */
  readonly violations?: readonly LimitReading[];
  /** How many of those are held because its outage breaks them. */
  readonly heldLimits?: number;
}

/** What goes out, by 1-based rows: a branch, a generator, or several elements. */
export type Element = Partial<Pick<Outage, 'branch' | 'generator' | 'name' | 'branches' | 'generators'>>;

/** With its value after the outage that breaks it most, and how many outages break it. */
export interface ViolatedLimit extends LimitReading {
  readonly worstOutage: Element;
  readonly outages: number;
}

/** Gathers the outages' violations as they arrive, in any order. */
export class ViolatedLimits {
  private readonly byLimit = new Map<string, { readonly limit: ViolatedLimit; readonly place: number }>();

  /** A tie goes to the outage with the lower `place`. */
  add(outage: Element, place: number, violations: readonly LimitReading[]): void {
    // A capability curve is several lines of one limit, and the worst comes first.
    for (const [key, reading] of new Map(violations.toReversed().map((own) => [describeStop(own), own]))) {
      const own = { limit: { ...reading, worstOutage: outage, outages: 0 }, place };
      const before = this.byLimit.get(key) ?? own;
      const worst = (excessOf(reading) - excessOf(before.limit) || before.place - place) > 0 ? own : before;
      this.byLimit.set(key, { ...worst, limit: { ...worst.limit, outages: before.limit.outages + 1 } });
    }
  }

  worstFirst(): ViolatedLimit[] {
    return bySeverity([...this.byLimit].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, { limit }]) => limit));
  }
}

export const hasRange = ({ status }: StateFindings): boolean => status === 'certified' || status === 'islanding';

/** Its status is that of the part that stays, except that a certified one which loses load is `islanding`. */
export interface Outage extends StateFindings, Loss {
  /** The 1-based rows of all that goes out. */
  readonly branches: readonly number[];
  readonly generators: readonly number[];
  /** For a single branch: the row, and the bus numbers at its ends. A device goes by its first row. */
  readonly branch?: number;
  readonly from?: number;
  readonly to?: number;
  /** All the rows of a device that has several. */
  readonly rows?: readonly number[];
  /** For a single generator: the row, and its bus. */
  readonly generator?: number;
  readonly bus?: number;
  /** The list's, or else the file's own for a single element. Untrusted text. */
  readonly name?: string;
  /** 1 is the worst. */
  readonly rank: number;
}

/** The set that is proved for the intact network and for every outage that has a range. */
export interface CommonRange extends Pick<
  Certificate,
  'scale' | 'direction' | 'ellipsoid' | 'probability' | 'logVolume'
> {
  /** An upper bound on the probability that the intact network or any certified outage has no secure solution. */
  readonly risk?: number;
  readonly box?: readonly InputRange[];
  /** The outages that make it smaller than the intact network's range: of one branch, one generator, or several elements. */
  readonly limitedBy: readonly number[];
  readonly limitedByGenerators?: readonly number[];
  readonly limitedBySeveral?: readonly Contingency[];
}

export interface Contingencies {
  readonly case: string;
  readonly objective: Objective;
  /** That of the intact network. Each outage has the same, less its own branch's limits. */
  readonly scope: Scope;
  /** Only the common range was searched for. An outage with `atLeast` may well hold more than its figures say. */
  readonly commonOnly?: true;
  /** In MW. Absent if 0. */
  readonly allowLostLoad?: number;
  /** The random points that the harness tried in each outage's range, if it was asked to. */
  readonly samples?: number;
  /** The intact network and every outage are certified, no more load is lost than is allowed, and a common risk is below 1. */
  readonly secure: boolean;
  readonly counts: Readonly<Record<Status, number>>;
  /** Null unless a range is proved for the intact network and for every outage. */
  readonly common: CommonRange | null;
  /** In its place, the range of those outages that have one. */
  readonly commonToTheRest?: CommonRange;
  readonly intact: StateFindings & Pick<Certificate, 'box' | 'direction'>;
  /** Single branches in order, then the entries of a list, then single generators. */
  readonly outages: readonly Outage[];
  /** Each limit that an outage breaks at its base point, worst first. */
  readonly violated: readonly ViolatedLimit[];
  readonly dropped: readonly LimitReading[];
}

export type Size = Partial<Pick<StateFindings, 'scale' | 'fraction' | 'probability' | 'risk' | 'logVolume'>>;

/** The figure that says how large a proved range is. Each objective has one. A risk falls as its range grows. */
export function sizeOf({ scale, fraction, probability, risk, logVolume }: Size): number | undefined {
  return scale ?? fraction ?? probability ?? risk ?? logVolume;
}

/** 1 if `sizeOf` these rises as their ranges grow, and -1 if it falls. */
export const sizeSign = (sizes: readonly Size[]): 1 | -1 => (sizes.some(({ risk }) => risk !== undefined) ? -1 : 1);

/** Collapses, by the load that is carried; then insecure outages, by their worst violation; then islanding, by lost load; then unknown; then certified, smallest range first. */
export function rankOutages(
  outages: readonly Omit<Outage, 'rank'>[],
  excess: (violation: LimitReading) => number,
): Outage[] {
  const order: readonly Status[] = ['collapse', 'insecure', 'islanding', 'unknown', 'certified'];
  const keyOf = (outage: Omit<Outage, 'rank'>, place: number): number[] => {
    const { status, witness, lostLoad, carried } = outage;
    const violations = hasRange(outage) ? undefined : outage.violations;
    const size = outage.risk === undefined ? sizeOf(outage) : -outage.risk;
    const within = violations
      ? -excess(violations[0])
      : (carried ?? witness?.scale ?? size ?? (status === 'collapse' ? 1 : 0));
    return [
      order.indexOf(status),
      violations ? 0 : 1,
      status === 'islanding' ? -lostLoad : 0,
      within,
      outage.atLeast ? 1 : 0,
      place,
    ];
  };
  const keys = outages.map(keyOf);
  const worstFirst = keys.toSorted((a, b) => a.map((part, i) => part - b[i]).find(Boolean) ?? 0);
  const ranks = new Map(worstFirst.map((key, place) => [key, place + 1]));
  return outages.map((outage, i) => ({ ...outage, rank: ranks.get(keys[i]) ?? 0 }));
}

export function worstFirst({ outages }: Contingencies): Outage[] {
  return outages.toSorted((a, b) => a.rank - b.rank);
}

/** The range of each input. For loadability they are the ends of a segment, along which the inputs move together. */
export function inputRanges({ box, direction = [], scale = 0 }: Partial<CommonRange>): readonly InputRange[] {
  return (
    box ??
    direction.map(({ weight, ...name }) => ({
      ...name,
      lower: Math.min(0, scale * weight),
      upper: Math.max(0, scale * weight),
    }))
  );
}

/** Whether an outage, or the intact network, is known not to be secure. */
export function isRefuted({ counts, intact, outages, allowLostLoad = 0 }: Contingencies): boolean {
  const losesMore = outages.some(({ lostLoad }) => lostLoad > allowLostLoad);
  return counts.collapse + counts.insecure > 0 || losesMore || intact.status === 'insecure';
}
