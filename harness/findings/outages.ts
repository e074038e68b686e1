import type { Certificate, InputRange } from '../../src/certificate/certificate.js';
import type { Scope } from '../../src/study/scope.js';
import type { LimitReading, Objective, Stop } from '../../src/study/study.js';

export const STATUSES = ['certified', 'insecure', 'islanding', 'unknown'] as const;
export type Status = (typeof STATUSES)[number];

/** What is known of one state of the network. The figures are a checked certificate's. */
export interface Standing extends Pick<Certificate, 'probability' | 'logVolume' | 'fraction' | 'witness' | 'warnings'> {
  readonly status: Status;
  /** Null unless certified, and for chance and volume, which have none. */
  readonly scale: number | null;
  readonly binding?: Stop;
  /** Why it is not certified. */
  readonly reason?: string;
  /** The worst limits that its base point breaks, worst first. */
  readonly violations?: readonly LimitReading[];
}

export interface Outage extends Standing {
  /** The 1-based row, and the bus numbers at its ends. */
  readonly branch: number;
  readonly from: number;
  readonly to: number;
  /** 1 is the worst. */
  readonly rank: number;
}

/** The set that is proved for the intact network and for every certified outage. */
export interface CommonRange extends Pick<Certificate, 'scale' | 'direction' | 'probability' | 'logVolume'> {
  readonly box?: readonly InputRange[];
  /** The outages that make it smaller than the intact network's range. */
  readonly limitedBy: readonly number[];
}

export interface Contingencies {
  readonly case: string;
  readonly objective: Objective;
  /** That of the intact network. Each outage has the same, less its own branch's limits. */
  readonly scope: Scope;
  /** The intact network and every outage asked for are certified. */
  readonly secure: boolean;
  readonly counts: Readonly<Record<Status, number>>;
  /** Null unless a range is proved for the intact network and for at least one outage. */
  readonly common: CommonRange | null;
  readonly intact: Standing & Pick<Certificate, 'box' | 'direction'>;
  /** In branch order. */
  readonly outages: readonly Outage[];
  readonly dropped: readonly LimitReading[];
}

/** The figure that says how large a proved range is. Each objective has one. */
export function sizeOf({ scale, fraction, probability, logVolume }: Partial<Standing>): number | undefined {
  return scale ?? fraction ?? probability ?? logVolume;
}

/** Insecure outages, by their worst violation; then islanding; then unknown; then certified, smallest range first. */
export function rankOutages(
  outages: readonly Omit<Outage, 'rank'>[],
  excessOf: (violation: LimitReading) => number,
): Outage[] {
  const order: readonly Status[] = ['insecure', 'islanding', 'unknown', 'certified'];
  const keyOf = (outage: Omit<Outage, 'rank'>): number[] => {
    const { status, violations, witness, branch } = outage;
    const within = violations ? -excessOf(violations[0]) : (witness?.scale ?? sizeOf(outage) ?? 0);
    return [order.indexOf(status), violations ? 0 : 1, within, branch];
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
