// What each device is: plain data in the file's bus numbers and units, which can be sent to a thread. Its equations are
// not here. The solver, the certifier, the checker and the harness each state their own, in a record with one entry for
// each kind, so a kind that is added here does not compile until every side has it.
//
// A case or a study declares controllers, and each acts just as it is declared, unless a comment here says otherwise.
// One is gone when its `bus`, `branch` or `generator` is, or when the bus that it `regulates` is not in its island.
import { z } from 'zod';

const bus = z.int().nonnegative();
const voltage = z.number().positive().max(10, 'must be at most 10: it is in p.u., so 5% above nominal is 1.05');
const name = z.string().optional().describe('What outputs call it.');
const end = z.enum(['from', 'to']);
const isRising = (values: readonly number[]): boolean => values.every((value, i) => i === 0 || value > values[i - 1]);

/** The most positions that one controller may have. */
export const MOST_POSITIONS = 1000;

// A tap or a shunt is at rest if the voltage V of the bus that it regulates is from `low` to `high`, or if it is at the
// end of its range toward which V drives it. Its positions are the stored one plus whole steps, and then `min` and `max`
// themselves. One that a file stores outside that range starts from the nearer end, and counts its steps from there.
//
// If V is outside the band, it takes one step a round. Where one step takes V from below `low` to above `high` it hunts,
// and may be found at either position: its band is then from high - ΔV to low + ΔV, for the ΔV of that step.
// With `step` 0 it moves smoothly, and no further from the stored position than it must.
const band = {
  regulates: bus.describe('The bus whose voltage it keeps in the band.'),
  low: voltage,
  high: voltage,
  min: z.number(),
  max: z.number(),
  step: z.number().nonnegative().describe('0 if it moves smoothly.'),
  name,
};

function checkBand(own: Record<'low' | 'high' | 'min' | 'max' | 'step', number>, context: z.RefinementCtx): void {
  const { low, high, min, max, step } = own;
  if (low > high) context.addIssue('low must not be above high');
  if (min > max) context.addIssue('min must not be above max');
  if (step > 0 && max - min > MOST_POSITIONS * step) {
    context.addIssue(`that is more than ${MOST_POSITIONS} steps; if it moves smoothly, write 0 for the step`);
  }
}

/**
 * An ideal transformer of real ratio f = position ÷ stored, between one end of the branch and its bus: the branch as the
 * case has it, with its own tap, shift, impedance and charging, sees that bus's voltage divided by f. So that end's own
 * admittance is divided by f², and both mutual ones by f. At the from end the position is the branch's `tap` (0 means
 * 1), and at the to end the stored position is 1. A winding of a three-winding transformer is a branch like any other.
 * The branch's entry in `shunts` at that end stays at the bus, unless `movesShunt`. Flows are those at the buses.
 */
const tap = z
  .strictObject({
    type: z.literal('tap'),
    branch: z.union([z.int().positive(), z.string().min(1)]).describe("A 1-based row, or the file's own name."),
    ...band,
    min: z.number().positive(),
    end: end.optional().describe('The end that has the tap changer. Default "from".'),
    movesShunt: z.boolean().optional().describe("The branch's own shunt at that end lies behind the tap changer."),
    // A higher position raises V if `side` is `end`, and else lowers it. A certificate always states the side.
    side: end.optional().describe('The end beyond which the regulated bus lies. Default: the nearer one.'),
  })
  .superRefine(checkBand);

/** A susceptance in MVAr at 1 p.u., which feeds in (position - stored)·vm² beyond the bus's `bs`. More of it raises V. */
const shunt = z
  .strictObject({
    type: z.literal('shunt'),
    bus,
    ...band,
    stored: z.number().optional().describe("The part of the bus's Bs that is this shunt's. Default: all of it."),
    levels: z
      .array(z.number())
      .max(MOST_POSITIONS)
      .refine(isRising, 'must rise')
      .optional()
      .describe('For unequal blocks: the positions besides min, max and the stored one. Then step is the largest.'),
  })
  .superRefine(checkBand);

export const voltVarCurve: z.ZodType<[number, number][], [number, number][]> = z
  .array(z.tuple([voltage, z.number()]))
  .min(1)
  .max(100)
  .refine((points) => isRising(points.map(([vm]) => vm)), 'the voltages must rise');

/** Reactive infeed beyond what the case has at the bus: straight between the points, and level beyond them. */
const voltVar = z.strictObject({
  type: z.literal('volt-var'),
  bus,
  curve: voltVarCurve.describe("Points of the bus's voltage in p.u., and MVAr."),
  generator: z.int().positive().optional().describe('The 1-based row of the unit with whose outage the curve goes.'),
  name,
});

/** The generators at `bus`. All that regulate one bus make one device: see RegulatedBus. */
const remote = z.strictObject({
  type: z.literal('remote'),
  bus,
  regulates: bus,
  setPoint: voltage,
  share: z.number().positive().optional().describe("Its weight among the bus's plants. Default: its reactive range."),
  offset: z.number().optional().describe('With a share: the MVAr from which that counts. Default 0.'),
  name,
});

export const controllerSchema = z.discriminatedUnion('type', [tap, shunt, voltVar, remote]);

/** As a study may have it, with a branch by its name. */
export type AskedController = Readonly<z.output<typeof controllerSchema>>;
export type Controller = AskedController & { readonly branch?: number };
export type ControllerOf<Kind extends Controller['type']> = Extract<Controller, { readonly type: Kind }>;

/** The generators at a bus hold its voltage while their summed output is in this range, in MVAr. A side may be infinite. */
export interface SwitchingBus {
  readonly type: 'switching';
  readonly bus: number;
  readonly qmin: number;
  readonly qmax: number;
}

/** The parts of a load that are a constant impedance and a constant current. Either may be negative, or above 1. */
export interface LoadParts {
  readonly z: number;
  readonly i: number;
}

/**
 * The bus draws its nominal P and Q, each times its own 1 - z - i + i·vm + z·vm². The nominal load is `pd` and `qd`, less
 * the effects that are marked `load`. Fixed infeed, generators and all other effects stay constant power.
 */
export interface ZipLoad {
  readonly type: 'zip';
  readonly bus: number;
  readonly p: LoadParts;
  readonly q: LoadParts;
}

/**
 * Plants that together hold the voltage of `regulates` at `setPoint`, and not that of their own buses. For one signal s,
 * each puts out offset + share·s MVAr, clipped to its range. The voltage is below the set point only if all are at
 * `qmax`, and above it only if all are at `qmin`. No plant is also a SwitchingBus, and no input moves the set point.
 *
 * The plants are the PV and reference buses with a `remote` controller for that bus, in bus order. The bus itself is one
 * of them if it is PV or a reference and has no such controller of its own. Unless each states a share, all take the
 * same fraction of their summed Qmin to Qmax: offset Qmin and share Qmax - Qmin. If one of those ranges is endless or
 * reversed, or all are empty, each has offset 0 and share 1.
 */
export interface RegulatedBus {
  readonly type: 'remote';
  readonly regulates: number;
  readonly setPoint: number;
  readonly plants: readonly Plant[];
}

/**
 * `qmin` and `qmax` are those that the bus would have as a SwitchingBus, and infinite if it would be none, or if these
 * plants are all the PV and reference buses of their island. If both are infinite, its reactive range is a limit.
 */
export interface Plant extends Omit<SwitchingBus, 'type'> {
  readonly offset: number;
  readonly share: number;
}

/**
 * With `balance.saturate`, every PV and reference bus has one. It acts if the bus's share is above 0 and below 1. The
 * generators then put out what the schedule, the `generated` effects and share·imbalance ask of them, clipped to this
 * range in MW. That is their summed Pmin to Pmax, with a waived side infinite, and widened to hold the output that is
 * scheduled at zero deviation. The bus's active limit then applies to that output alone, like any fixed one. In a study
 * without moves it does not apply at a reference, whose output at the base point is no choice of the user's.
 */
export interface SaturatingBus {
  readonly type: 'saturation';
  readonly bus: number;
  readonly pmin: number;
  readonly pmax: number;
}

export type Device = SwitchingBus | ZipLoad | RegulatedBus | SaturatingBus | Exclude<Controller, { type: 'remote' }>;

export type DeviceKind = Device['type'];
export type DeviceOf<Kind extends DeviceKind> = Extract<Device, { readonly type: Kind }>;

/** One side's models: for each kind, a function that adds one such device to that side's builder. */
export type DeviceModels<Builder> = {
  readonly [Kind in DeviceKind]: (device: DeviceOf<Kind>, builder: Builder) => void;
};

export function addDevice<Builder>(models: DeviceModels<Builder>, device: Device, builder: Builder): void {
  (models[device.type] as (device: Device, builder: Builder) => void)(device, builder);
}
