import type { Branch, Bus, Generator } from '../case.js';
import type { Layouts } from './layouts.js';
import type { Lines, Row } from './lines.js';

/** A record that may still change, with the line that it came from. */
export type Drafted<T> = { -readonly [K in keyof T]: T[K] } & { readonly line: number };
export type DraftBus = Drafted<Bus>;
export type DraftBranch = Drafted<Branch>;
export type DraftGenerator = Drafted<Generator> & { readonly remote: boolean };

/** Equipment in service whose power the file does not list: a DC line, a FACTS device or the like. */
export interface Device {
  readonly name: string;
  readonly row: Row;
  readonly buses: readonly DraftBus[];
  /** True if it has no source or sink of real power beyond its losses. */
  readonly passive: boolean;
}

export const MAX_BUS_NUMBER = 2 ** 31 - 1;
const SHOWN = 6;

/** What has been read of a file so far. */
export class Draft {
  readonly buses = new Map<number, DraftBus>();
  readonly generators: DraftGenerator[] = [];
  readonly branches: DraftBranch[] = [];
  readonly devices: Device[] = [];
  /** Pairs of buses that closed switches in a substation join. */
  readonly joined: [DraftBus, DraftBus][] = [];
  /** The equipment that is out of service, by `terminalKey`. */
  readonly switchedOff = new Set<string>();
  /** Buses whose equipment a substation's open switches part, each with the line that shows it. */
  readonly parted = new Map<number, Row>();
  private highestNumber = 0;
  private readonly notes = new Map<string, Set<string | number>>();

  constructor(
    readonly lines: Lines,
    readonly version: number,
    readonly layouts: Layouts,
    readonly baseMVA: number,
    /** Whether ratings are currents, written as MVA at 1 p.u. */
    readonly ratesCurrent: { readonly lines: boolean; readonly transformers: boolean },
  ) {}

  addBus(bus: DraftBus): void {
    this.buses.set(bus.number, bus);
    this.highestNumber = Math.max(this.highestNumber, bus.number);
  }

  get unusedNumber(): number {
    return this.highestNumber + 1;
  }

  bus(number: number): DraftBus {
    return this.buses.get(number) as DraftBus;
  }

  /** The bus that a field names. A minus sign only marks the metered end. */
  busAt(row: Row, field: string | number): DraftBus {
    const number = Math.abs(row.whole(field, -MAX_BUS_NUMBER, MAX_BUS_NUMBER));
    const bus = this.buses.get(number);
    return bus && !bus.internal ? bus : row.fail(`bus ${number} is not in the bus data`);
  }

  isLive({ inService, from, to }: Branch): boolean {
    return inService && this.bus(from).type !== 4 && this.bus(to).type !== 4;
  }

  /** All that share a `message` make one warning. An item is a bus number or a name. */
  warn(message: string, item: string | number): void {
    this.notes.set(message, (this.notes.get(message) ?? new Set()).add(item));
  }

  get warnings(): string[] {
    return [...this.notes].map(([message, set]) => {
      const items = [...set];
      const noun = typeof items[0] === 'string' ? '' : items.length === 1 ? 'bus ' : 'buses ';
      const rest = items.length > SHOWN ? `, … (${items.length} in all)` : '';
      return `${message}: ${noun}${items.slice(0, SHOWN).join(', ')}${rest}`;
    });
  }
}

/** Names a piece of equipment as substation data do: by a letter for its kind, its buses in any order, and its ID. */
export function terminalKey(kind: string, buses: readonly number[], id: string): string {
  return [kind, ...buses.toSorted((a, b) => a - b), id].join(' ');
}
