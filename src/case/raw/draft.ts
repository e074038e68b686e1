import { quote } from '../../io/text.js';
import type { Controller } from '../../solver/devices/device.js';
import type { Branch, Bus, Generator } from '../case.js';
import type { Converter } from '../converters.js';
import type { VaryingLoad } from '../load-parts.js';
import { layoutsOf, type Layouts } from './layouts.js';
import type { Lines, RawRecord } from './lines.js';

/** A record that may still change, with the line that it came from. */
type Drafted<T> = { -readonly [K in keyof T]: T[K] } & { readonly line: number };
export type DraftBus = Drafted<Bus> & { varying?: VaryingLoad };
export type DraftBranch = Drafted<Branch>;

/** The bus whose voltage a unit holds, which may be its own, and its plant's weight among those that do. */
interface Regulation {
  regulates: number;
  readonly share: number;
}

export type DraftGenerator = Drafted<Generator> & Regulation;
export type Regulator = DraftGenerator | DraftConverter;

export type DraftConverter = Drafted<Converter> &
  Regulation & {
    /** In MVAr at 1 p.u., if the reactive range is that of a current, and so grows with the voltage. */
    readonly mostCurrent?: number;
  };

/** A terminal whose power the file does not list, so that only the stored voltages show it. */
export interface FrozenTerminal {
  readonly device: string;
  readonly row: RawRecord;
  bus: number;
  /** The MW that it is set to feed in, give or take `margin`. */
  readonly schedule?: { readonly p: number; readonly margin: number };
}

/** What the header and the system-wide data say. */
export interface RawSettings {
  readonly version: number;
  readonly baseMVA: number;
  /** Whether ratings are currents, written as MVA at 1 p.u. */
  readonly ratesCurrent: { readonly lines: boolean; readonly transformers: boolean };
  /** THRSHZ, in p.u.: a line with no resistance and at most this reactance is a perfect tie. */
  readonly tieReactance: number;
  /** What the SOLVER record does not lock. */
  readonly moves: Readonly<Record<'taps' | 'shifters' | 'shunts' | 'onlySmoothShunts', boolean>>;
}

export const MAX_BUS_NUMBER = 2 ** 31 - 1;
const SHOWN = 6;
/** An extended name has the bus's name in this many characters, or in 8 up to version 29, and then its base voltage. */
const NAME_WIDTH = 12;

export function emptyBus(line: number, number: number, type: Bus['type']): DraftBus {
  return { line, number, type, pd: 0, qd: 0, gs: 0, bs: 0, vm: 1, va: 0, baseKV: 0, vmax: Infinity, vmin: -Infinity };
}

/** What has been read of a file so far. */
export class Draft {
  readonly buses = new Map<number, DraftBus>();
  readonly generators: DraftGenerator[] = [];
  readonly branches: DraftBranch[] = [];
  readonly converters: DraftConverter[] = [];
  controls: Controller[] = [];
  /** The places in `controls` of the shunts that follow the reactive output of the plant at their own bus. */
  readonly relieving = new Set<number>();
  readonly unmodelled: string[] = [];
  /** By each bus that is fused with another, the one that stands for both. */
  readonly fusedInto = new Map<number, number>();
  readonly frozen: FrozenTerminal[] = [];
  /** The devices whose model holds only if the stored voltages are a solution. */
  readonly needSolution: Pick<FrozenTerminal, 'device' | 'row' | 'bus'>[] = [];
  /** Pairs of buses that closed switches in a substation join. */
  readonly joined: [DraftBus, DraftBus][] = [];
  /** The equipment that is out of service, by `terminalKey`. */
  readonly switchedOff = new Set<string>();
  readonly layouts: Layouts;
  private readonly byName = new Map<string, DraftBus[]>();
  private highestNumber = 0;
  private readonly notes = new Map<string, Set<string | number>>();

  constructor(
    readonly lines: Lines,
    readonly settings: RawSettings,
  ) {
    this.layouts = layoutsOf(settings.version);
  }

  addBus(bus: DraftBus): void {
    this.buses.set(bus.number, bus);
    this.highestNumber = Math.max(this.highestNumber, bus.number);
    if (bus.internal) return;
    const namesakes = this.byName.get(bus.name ?? '') ?? [];
    this.byName.set(bus.name ?? '', namesakes);
    namesakes.push(bus);
  }

  get unusedNumber(): number {
    return this.highestNumber + 1;
  }

  bus(number: number): DraftBus {
    return this.buses.get(number) as DraftBus;
  }

  /** The buses that a field may mean: by number, or in quotes by name and base voltage. A minus marks the metered end. */
  private candidates(row: RawRecord, field: string | number): DraftBus[] {
    const text = row.quoted(field);
    if (text === undefined) {
      const bus = this.buses.get(Math.abs(Number(row.text(field))));
      return bus && !bus.internal ? [bus] : [];
    }
    const width = this.settings.version < 30 ? 8 : NAME_WIDTH;
    const readings = [text, text.replace(/^-/, '')].flatMap((whole) =>
      [width, whole.length, whole.trimEnd().lastIndexOf(' ')].map((at) => {
        const kV = whole.slice(at).trim();
        // The name leaves room for the voltage's first digits only.
        const rounding = 10 ** -(kV.split('.')[1]?.length ?? 0);
        const namesakes = this.byName.get(whole.slice(0, at).trim()) ?? [];
        return namesakes.filter(({ baseKV }) => kV === '' || Math.abs(baseKV - Number(kV)) < rounding);
      }),
    );
    return readings.find((buses) => buses.length > 0) ?? [];
  }

  /** An excused record, or an end that is off, may name a bus that the file lacks. It gets an isolated stand-in. */
  busAt(row: RawRecord, field: string | number, isOff = false): DraftBus {
    const found = this.candidates(row, field);
    if (found.length === 1) return found[0];
    const name = row.quoted(field);
    const number = name === undefined ? Math.abs(row.whole(field, -MAX_BUS_NUMBER, MAX_BUS_NUMBER)) : 0;
    const problem =
      found.length > 1 ? `could be bus ${found[0].number} or ${found[1].number}` : 'is not in the bus data';
    const standIn = emptyBus(row.line, number, 4);
    return isOff ? standIn : row.reject(`bus ${name === undefined ? number : quote(name)} ${problem}`, standIn);
  }

  keptFor(number: number): number {
    return this.fusedInto.get(number) ?? number;
  }

  /** The bus that a field names, if a controller can regulate it: that is one of type 1 or 2. */
  regulatedBus(row: RawRecord, field: string): DraftBus | undefined {
    return this.candidates(row, field).find(({ type }) => type <= 2);
  }

  /** A plant holds its own bus unless the field names another that it can. One at a swing bus always does. */
  regulation(row: RawRecord, field: string, own: DraftBus): Regulation {
    const regulated = own.type === 3 ? own : (this.regulatedBus(row, field) ?? own);
    const share = row.number('RMPCT', 0);
    return { regulates: regulated.number, share: share > 0 ? share : 100 };
  }

  isLive({ inService, from, to }: Branch): boolean {
    return inService && [from, to].every((number) => (this.buses.get(number)?.type ?? 4) !== 4);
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

/** False for a field of 0, which stands for no bus. */
export function namesBus(row: RawRecord, field: string): boolean {
  return Number(row.text(field)) !== 0;
}

/** Names a piece of equipment as substation data do: by a letter for its kind, its buses in any order, and its ID. */
export function terminalKey(kind: string, buses: readonly number[], id: string): string {
  return [kind, ...buses.toSorted((a, b) => a - b), id].join(' ');
}
