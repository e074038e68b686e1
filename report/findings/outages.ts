import type { Certificate, InputRange } from '../../src/certificate/certificate.js';
import type { CutOff } from '../../src/network/contingency.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Objective, Stop } from '../../src/study/study.js';

export const STATUSES = ['certified', 'insecure', 'islanding', 'unknown'] as const;
export type Status = (typeof STATUSES)[number];

/** What is known of one state of the network. The figures are a checked certificate's. */
export interface StateFindings extends Pick<
  Certificate,
  'probability' | 'risk' | 'logVolume' | 'fraction' | 'atLeast' | 'witness' | 'warnings'
> {
  readonly status: Status;
  /** Null unless certified, and for chance, volume and risk, which have none. */
  readonly scale: number | null;
  /** Absent with `atLeast`, where the range is only the one that was tested. */
  readonly binding?: Stop;
  /** Why it is not certified. */
  readonly reason?: string;
  /** The worst limits that its base point breaks, worst first. */
  readonly violations?: readonly LimitReading[];
}

/** What goes out: a branch or a generator, by its 1-based row. */
export type Element = { readonly branch: number } | { readonly generator: number };

/** An islanding one has the buses that are cut off, and their load. */
export interface Outage extends StateFindings, Partial<CutOff> {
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

/** The set that is proved for the intact network and for every certified outage. */
export interface CommonRange extends Pick<
  Certificate,
  'scale' | 'direction' | 'ellipsoid' | 'probability' | 'logVolume'
> {
  /** An upper bound on the probability that the intact network or any certified outage has no secure solution. */
  readonly risk?: number;
  readonly box?: readonly InputRange[];
  /** The branch outages that make it smaller than the intact network's range, and any such generator outages. */
  readonly limitedBy: readonly number[];
  readonly limitedByGenerators?: readonly number[];
}

export interface Contingencies {
  readonly case: string;
  readonly objective: Objective;
  /** That of the intact network. Each outage has the same, less its own branch's limits. */
  readonly scope: Scope;
  /** Only the common range was searched for. An outage with `atLeast` may well hold more than its figures say. */
  readonly commonOnly?: true;
  /** The intact network and every outage asked for are certified, and any common risk is below 1. */
  readonly secure: boolean;
  readonly counts: Readonly<Record<Status, number>>;
  /** Null unless a range is proved for the intact network and for at least one outage. */
  readonly common: CommonRange | null;
  readonly intact: StateFindings & Pick<Certificate, 'box' | 'direction'>;
  /** Branches in order, then generators. */
  readonly outages: readonly Outage[];
  readonly dropped: readonly LimitReading[];
}

export type Size = Partial<Pick<StateFindings, 'scale' | 'fraction' | 'probability' | 'risk' | 'logVolume'>>;

/** The figure that says how large a proved range is. Each objective has one. A risk falls as its range grows. */
export function sizeOf({ scale, fraction, probability, risk, logVolume }: Size): number | undefined {
  return scale ?? fraction ?? probability ?? risk ?? logVolume;
}

/** Insecure outages, by their worst violation; then islanding; then unknown; then certified, smallest range first. */
export function rankOutages(
  outages: readonly Omit<Outage, 'rank'>[],
  excessOf: (violation: LimitReading) => number,
): Outage[] {
  const order: readonly Status[] = ['insecure', 'islanding', 'unknown', 'certified'];
  const keyOf = (outage: Omit<Outage, 'rank'>, place: number): number[] => {
    const { status, violations, witness } = outage;
    const size = outage.risk === undefined ? sizeOf(outage) : -outage.risk;
    const within = violations ? -excessOf(violations[0]) : (witness?.scale ?? size ?? 0);
    return [order.indexOf(status), violations ? 0 : 1, within, outage.atLeast ? 1 : 0, place];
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
export function isRefuted({ counts, intact }: Contingencies): boolean {
  return counts.insecure + counts.islanding > 0 || intact.status === 'insecure';
}
