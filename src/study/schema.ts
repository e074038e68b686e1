import { z } from 'zod';
import { parseWith } from '../io/json.js';
import { controllerSchema } from '../solver/devices/device.js';
import { tidied } from './correlation.js';
import {
  isOnBranch,
  LIMIT_KINDS,
  OBJECTIVES,
  QUANTITY_UNITS,
  SETS,
  type Quantity,
  type Study,
  type StudyInput,
} from './study.js';

const caseOrOff = z.enum(['case', 'off']);

const QUANTITIES = Object.keys(QUANTITY_UNITS) as Quantity[];
export const inputQuantity = z.enum([...QUANTITIES, 'transfer']);

const busNumber = z.int().nonnegative();
const label = z.union([z.int(), z.string().min(1)]);
const areaOrZone = z.union([z.strictObject({ area: label }), z.strictObject({ zone: label })]);
const selection = z
  .union([busNumber, z.enum(['loads', 'infeeds']), z.array(busNumber).min(1).readonly(), areaOrZone])
  .describe('A bus number, a list, an area or a zone; or "loads" or "infeeds" for every bus that has any.');

/** Each form of an input by the keys that it needs, and those that it may also have. */
const INPUT_FORMS = [
  { called: 'an input at buses', needs: ['bus', 'quantity'], takes: ['together', 'powerFactor'] },
  { called: 'a transfer', needs: ['quantity', 'from', 'to'], takes: [] },
  { called: 'an input with "effects"', needs: ['effects'], takes: ['unit'] },
] as const;

function checkForm(input: Omit<StudyInput, 'weight'>, context: z.RefinementCtx): void {
  const own = INPUT_FORMS[input.effects ? 2 : input.quantity === 'transfer' ? 1 : 0];
  const keysOf = ({ needs, takes }: typeof own): (keyof typeof input)[] => [...needs, ...takes];
  for (const key of new Set(INPUT_FORMS.flatMap(keysOf))) {
    const isMissing = input[key] === undefined && own.needs.some((needed) => needed === key);
    if (!isMissing && (input[key] === undefined || keysOf(own).includes(key))) continue;
    const message = isMissing ? `missing; ${own.called} needs it` : `${own.called} has no such key`;
    context.addIssue({ code: 'custom', path: [key], message, input });
  }
}

const inputKeys = z.strictObject({
  name: z.string().trim().min(1).max(200).optional().describe('What every output calls the input.'),
  bus: selection.optional(),
  together: z.boolean().optional().describe('One input moves all those buses. Else each has its own.'),
  quantity: inputQuantity.optional().describe('What deviates from the solved base point.'),
  from: selection.optional().describe('For a transfer: the generators that rise.'),
  to: selection.optional().describe('For a transfer: the generators that fall.'),
  effects: z
    .array(z.strictObject({ bus: selection, quantity: z.enum(QUANTITIES), factor: z.number() }))
    .min(1)
    .readonly()
    .optional()
    .describe('In place of bus and quantity: what one unit of the input moves.'),
  unit: z.string().max(20).optional().describe('For effects: what outputs call that unit.'),
  weight: z.number().default(1).describe("This input's share of the scale, in the quantity's unit."),
  min: z.number().optional().describe('The lowest deviation of interest.'),
  max: z.number().optional().describe('The highest deviation of interest.'),
  sigma: z.number().optional().describe('Standard deviation, for the objectives chance and risk.'),
  powerFactor: z
    .number()
    .optional()
    .describe('For load-p and injection-p: Q moves with P in the same sense, or in the other if this is negative.'),
  lowerWeight: z.number().nonnegative().optional().describe('For volume: the weight of the side below 0 by itself.'),
  upperWeight: z.number().nonnegative().optional().describe('For volume: the weight of the side above 0 by itself.'),
});

export const moveSchema = z.strictObject({
  bus: selection,
  quantity: z.enum(QUANTITIES).describe('What is changed in the case.'),
  generator: z.int().positive().optional().describe('For an injection: the row of the unit whose own output changes.'),
  by: z.number().describe("The change, in the quantity's unit."),
});

const inputList = z.array(inputKeys.superRefine(checkForm)).min(1);

const band = z.number().positive().lt(1, 'must be below 1: it is a fraction of the base voltage, so 5% is 0.05');

const magnitude = z.number().positive().max(10, 'must be at most 10: it is in p.u., so 5% above nominal is 1.05');
const voltageRange = z
  .strictObject({ band: band.optional(), min: magnitude.optional(), max: magnitude.optional() })
  .refine(({ band, min, max }) => (band ?? min ?? max) !== undefined, 'needs a band, a min or a max')
  .refine(({ min = 0, max = Infinity }) => min < max, 'min must be below max');

const outageRange = z
  .strictObject({ min: magnitude.optional(), max: magnitude.optional() })
  .refine(({ min, max }) => (min ?? max) !== undefined, 'needs a min or a max')
  .refine(({ min = 0, max = Infinity }) => min < max, 'min must be below max');

const labels = z.union([label, z.array(label).min(1)]).optional();
const busFilter = z
  .strictObject({
    area: labels,
    zone: labels,
    bus: z.union([busNumber, z.array(busNumber).min(1)]).optional(),
    minKV: z.number().nonnegative().optional(),
    maxKV: z.number().positive().optional(),
  })
  .refine((selector) => Object.keys(selector).length > 0, 'needs an area, a zone, a bus, a minKV or a maxKV');

const allowance = z.strictObject({
  voltage: z.number().min(1e-5).optional().describe('In p.u. Default 0.01.'),
  angle: z.number().min(1e-3).optional().describe('In degrees. Default 1.'),
  power: z.number().nonnegative().optional().describe("A share of the base value's size. Default 0.05."),
  powerFloor: z.number().min(1e-5).optional().describe("The least for a generator's power, in p.u. Default 0.01."),
  ratingFloor: z.number().nonnegative().optional().describe('The least for a rating, in p.u. Default 0.'),
  near: z
    .number()
    .min(0)
    .max(1)
    .optional()
    .describe('Also moves a side whose margin is below this share of the allowance. Default 0.'),
});

const branchReference = z.union([z.int().positive(), z.string().min(1)]);

const waiver = z
  .strictObject({
    limit: z.enum(LIMIT_KINDS),
    bus: z.int().nonnegative().optional(),
    branch: branchReference.optional(),
    name: z.string().min(1).optional(),
    side: z.enum(['lower', 'upper']).optional(),
  })
  .refine(({ limit, ...rest }) => {
    const own = limit === 'interface' ? 'name' : isOnBranch(limit) ? 'branch' : 'bus';
    return (['name', 'branch', 'bus'] as const).every((key) => (rest[key] !== undefined) === (key === own));
  }, 'an angle or thermal limit is named by its "branch" alone, an interface by its "name", and any other by its "bus" alone');

const limitedInterface = z
  .strictObject({
    name: z.string().min(1),
    branches: z
      .array(z.union([z.int(), z.string().min(1)]))
      .min(1)
      .describe('Rows or names. Their active flows at the from ends are added, or with a minus subtracted.'),
    min: z.number().optional().describe('In MW.'),
    max: z.number().optional().describe('In MW.'),
  })
  .refine(({ min, max }) => (min ?? max) !== undefined, 'needs a min or a max')
  .refine(({ min = -Infinity, max = Infinity }) => min < max, 'min must be below max');

const current = z.literal('current').describe('The rating limits MVA divided by the voltage in p.u.');

const limitsSchema = z.strictObject({
  voltage: z
    .union([caseOrOff, voltageRange])
    .default('case')
    .describe('The voltage of every bus. A band is a fraction of the base voltage; min and max are in p.u.'),
  angle: caseOrOff.default('case').describe('Angle difference across branches.'),
  active: caseOrOff.default('case').describe('Active power of generators.'),
  reactive: z
    .enum(['case', 'off', 'switch'])
    .default('case')
    .describe('Reactive power at PV and reference buses. With "switch", a bus at its limit lets go of its voltage.'),
  thermal: z
    .union([
      caseOrOff,
      z.strictObject({
        timesBase: z.number().positive(),
        floorMVA: z.number().nonnegative().default(0),
        as: current.optional(),
      }),
      z.strictObject({ as: current }),
    ])
    .default('case')
    .describe('Apparent power at both ends of a branch: rateA, or a multiple of the base flow.'),
  interfaces: z.array(limitedInterface).optional().describe("Limits on sums of flows, beside the case's own."),
  monitor: busFilter
    .optional()
    .describe('Voltage, angle and thermal limits hold only at these buses, and on the branches with an end at one.'),
  outageRating: z
    .enum(['A', 'B', 'C'])
    .optional()
    .describe("The rating under an outage; rateA where that one is 0. Default: the file's N-1 loading, or A."),
  outageVoltage: z
    .union([z.literal('intact'), outageRange])
    .optional()
    .describe(
      "The voltage of every bus after an outage, in p.u. Default: the file's emergency limits, or the intact ones.",
    ),
  violatedAfterOutage: z
    .literal('hold')
    .optional()
    .describe('Hold the limits that an outage breaks at zero deviation.'),
  violatedAtBase: z
    .enum(['error', 'drop', 'hold'])
    .default('error')
    .describe('What to do with limits that the base point already breaks.'),
  relaxAfterMoves: z
    .boolean()
    .optional()
    .describe('Hold or drop what the base point breaks after the moves, and not what the case itself does.'),
  allowance: allowance.optional().describe('For "hold": how far beyond its base value such a limit is set.'),
  waive: z.array(waiver).optional().describe('Single limits to leave out.'),
});

const factors = z.record(z.string().regex(/^(0|[1-9]\d*)$/, 'the key must be a bus number'), z.number().nonnegative());

const correlations = [z.number(), z.array(z.array(z.number()))] as const;

const allOrNone = z.enum(['all', 'none']);

const listedOutage = z
  .strictObject({
    name: z.string().min(1).optional(),
    branches: z.array(branchReference).optional(),
    generators: z.array(z.int().positive()).optional(),
  })
  .refine(({ branches, generators }) => branches ?? generators, 'an outage needs "branches" or "generators"');

const loadPart = z.number().min(-10).max(10, 'must be at most 10: it is a fraction, so 40% is 0.4').default(0);

/** The keys that say how loads and controllers behave. */
export const controlsSchema = z.object({
  loadModel: z
    .strictObject({ z: loadPart, i: loadPart })
    .optional()
    .describe('Each load draws its nominal P and Q times 1 - z - i + i·V + z·V².'),
  controls: z.array(controllerSchema).optional().describe("Controllers, besides the file's own."),
  storedPositions: z.boolean().optional().describe("The file's taps, shunts and curves do not act."),
});

/** A study that holds all of its data, as certificates and queued tasks carry it. */
export const studySchema = z.strictObject({
  $schema: z.string().optional(),
  description: z.string().optional().describe('A note for readers; it has no effect.'),
  case: z.string().min(1).describe('The name of a case, or its path relative to this file.'),
  assumeBalanced: z.boolean().optional().describe('Add up the phases of asymmetric elements, which are else refused.'),
  ...controlsSchema.shape,
  inputs: inputList,
  moves: z.array(moveSchema).optional().describe('Changes to the case, made before the base point is solved.'),
  limits: limitsSchema.prefault({}),
  objective: z.enum(OBJECTIVES).default('robustness').describe('The question to answer.'),
  set: z.enum(SETS).optional().describe('For robustness: the shape that is scaled. Default "box".'),
  correlation: z
    .union(correlations)
    .optional()
    .describe('For a risk or an ellipsoid: one number for all pairs of inputs, or a matrix. Default 0.'),
  correlationLabels: z
    .array(z.string())
    .optional()
    .describe('The input of each row of that matrix, such as "14:load-p".'),
  balance: z
    .union([
      z.literal('slack'),
      z.strictObject({
        participation: z.union([z.enum(['pmax', 'headroom']), factors]),
        saturate: z.boolean().optional().describe('A sharing bus stops at Pmin or Pmax, and the others go on.'),
      }),
    ])
    .default('slack')
    .describe('Who makes up changes in load and losses: the reference, or generator buses in proportion.'),
  contingencies: z
    .union([allOrNone, z.array(z.union([branchReference, listedOutage])).min(1)])
    .optional()
    .describe('Outages: 1-based branch rows, names such as line.7, or several elements at once. Default all branches.'),
  generatorContingencies: z
    .union([allOrNone, z.array(z.int().positive()).min(1)])
    .optional()
    .describe('Generator outages for that command, as 1-based rows. Default none.'),
});

/** A study as users write it, where the inputs and their correlation may stand in tables of their own. */
export const studyFileSchema = studySchema
  .extend({
    inputs: z
      .union([inputList, z.string().min(1)])
      .describe('The uncertain quantities, or the path of a CSV table of them, relative to this file.'),
    correlation: z
      .union([...correlations, z.string().min(1)])
      .optional()
      .describe(
        'For a risk or an ellipsoid: one number for all pairs, a matrix, or the path of a CSV matrix. Default 0.',
      ),
  })
  .meta({ title: 'flowcert study' });

/** Keeps what a study means and leaves out its annotations. */
export function toStudy(parsed: z.output<typeof studySchema>): Study {
  const { inputs, limits, objective, set, balance, contingencies, generatorContingencies } = parsed;
  const correlation = Array.isArray(parsed.correlation) ? tidied(parsed.correlation) : parsed.correlation;
  const spread = { ...(set && { set }), ...(correlation !== undefined && { correlation }) };
  return {
    case: parsed.case,
    ...(parsed.assumeBalanced && { assumeBalanced: true }),
    ...(parsed.loadModel && { loadModel: parsed.loadModel }),
    ...(parsed.controls && { controls: parsed.controls }),
    ...(parsed.storedPositions && { storedPositions: true }),
    inputs,
    ...(parsed.moves && { moves: parsed.moves }),
    limits,
    objective,
    ...spread,
    ...(Array.isArray(correlation) && parsed.correlationLabels && { correlationLabels: parsed.correlationLabels }),
    balance,
    ...(contingencies && { contingencies }),
    ...(generatorContingencies && { generatorContingencies }),
  };
}

/** Checks a study's form and fills in the defaults. It opens no file, so `inputs` must be a list. */
export function parseStudy(value: unknown, file?: string): Study {
  return toStudy(parseWith(studySchema, value, file));
}
