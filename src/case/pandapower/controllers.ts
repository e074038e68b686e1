// The controller table. An object there is the JSON of its attributes, beside the name of its class.
import { quote } from '../../io/text.js';
import { type Controller, controllerSchema } from '../../solver/devices/device.js';
import type { Case } from '../case.js';
import type { CaseBuilder } from './builder.js';
import { numbersIn } from './characteristics.js';
import { embedded } from './document.js';
import { type Element, isObject, type JsonObject, unwrap } from './table.js';
import { changerType, type Side } from './taps.js';

/** One of the elements that a controller acts on. An attribute may have a value for each. */
interface Duty {
  readonly net: CaseBuilder;
  readonly row: Element;
  readonly fields: JsonObject;
  number(attribute: string): number;
}

/** A controller, the reason why it cannot be modelled, or nothing if it moves nothing. */
type Reading = Controller | string | undefined;

const valuesOf = (value: unknown): number[] => numbersIn(typeof unwrap(value) === 'number' ? [value] : value);

function elementIn({ net, row, number }: Duty, table: string, attribute: string): Element {
  const index = number(attribute);
  return net.document.byIndex(table).get(index) ?? row.fail(`it controls ${table} ${index}, which the file lacks`);
}

/** pandapower leaves a controller idle if an external grid holds its bus. */
function isAtExternalGrid(net: CaseBuilder, bus: number): boolean {
  return net.document.inService('ext_grid').some((grid) => grid.cell('bus') === bus);
}

function tapChanger(duty: Duty, band: { low: number; high: number; smooth?: true }): Reading {
  const { net, fields } = duty;
  const isStar = [fields.element, fields.trafotable].includes('trafo3w') || fields.trafotype === '3W';
  const trafo = elementIn(duty, isStar ? 'trafo3w' : 'trafo', 'element_index' in fields ? 'element_index' : 'tid');
  const sides: readonly Side[] = isStar ? ['hv', 'mv', 'lv'] : ['hv', 'lv'];
  const watched = sides.find((side) => side === fields.side) ?? duty.row.fail(`its side must be ${sides.join(' or ')}`);
  if (net.isIdle(trafo) || isAtExternalGrid(net, trafo.number(`${watched}_bus`))) return undefined;
  if (trafo.flag('tap_dependency_table', false) || trafo.flag('tap_dependent_impedance', false)) {
    return `moves ${trafo.id}, whose data follow its tap by a table`;
  }
  const type = changerType(trafo, 'tap');
  if (type === 'Ideal' || trafo.optional('tap_step_degree')) return `moves ${trafo.id}, whose tap shifts its phase`;
  if (trafo.flag('tap_at_star_point', false)) return `moves ${trafo.id}, whose tap is at its star point`;
  if (fields.check_tap_bounds === false) return `moves ${trafo.id} without bounds`;
  const side = trafo.choice('tap_side', sides);
  const percent = trafo.optional('tap_step_percent');
  const neutral = trafo.optional('tap_neutral');
  if (!side || !percent || !type || type === 'Tabular' || neutral === undefined) return undefined;
  const row = net.links.findIndex((link) => link.row === trafo && (link.winding ?? side) === side);
  const factor = (position: number): number => 1 + ((position - neutral) * percent) / 100;
  const stored = side === 'hv' ? (net.links[row].tap as number) : 1;
  const now = factor(trafo.optional('tap_pos') ?? neutral);
  const [min, max] = ['tap_min', 'tap_max']
    .map((end) => stored * (factor(trafo.number(end)) / now))
    .sort((a, b) => a - b);
  return {
    type: 'tap',
    branch: row + 1,
    end: side === 'hv' ? 'from' : 'to',
    movesShunt: true,
    regulates: trafo.number(`${watched}_bus`),
    side: watched === 'hv' ? 'from' : 'to',
    low: band.low,
    high: band.high,
    min,
    max,
    step: band.smooth ? 0 : (stored * Math.abs(percent)) / 100 / now,
    name: trafo.label(),
  };
}

function switchedShunt(duty: Duty): Reading {
  const { net, fields, number } = duty;
  const shunt = elementIn(duty, 'shunt', 'shunt_index');
  const regulates = number('controlled_bus');
  if (net.isIdle(shunt) || !net.document.byIndex('bus').has(regulates)) return undefined;
  if (shunt.flag('step_dependency_table', false)) return `moves ${shunt.id}, whose steps are in a table`;
  if (shunt.number('p_mw') !== 0) return `moves ${shunt.id}, whose steps have losses`;
  if (fields.check_step_bounds === false || fields.reset_at_init === true)
    return `moves ${shunt.id} without bounds, or from step 0`;
  const { kv } = net.nodeAt(shunt);
  const size = -shunt.number('q_mvar') * (kv / (shunt.rating('vn_kv') ?? kv)) ** 2;
  const full = size * shunt.number('max_step');
  return {
    type: 'shunt',
    bus: shunt.number('bus'),
    regulates,
    low: number('vm_set_pu') - number('tol'),
    high: number('vm_set_pu') + number('tol'),
    min: Math.min(full, 0),
    max: Math.max(full, 0),
    step: Math.abs(size * number('increment')),
    stored: size * shunt.number('step', 1),
    name: shunt.label(),
  };
}

/** Only a static generator's reactive power, by its own bus's voltage. */
function curve(duty: Duty): Reading {
  const { net, fields, number } = duty;
  const wiring = [fields.input_element, fields.input_variable, fields.output_element, fields.output_variable];
  if (wiring.join() !== 'res_bus,vm_pu,sgen,q_mvar') return "is no curve of an sgen's q_mvar by a bus's vm_pu";
  const sgen = elementIn(duty, 'sgen', 'output_element_index');
  if (net.isIdle(sgen)) return undefined;
  if (number('input_element_index') !== sgen.number('bus')) return `steers ${sgen.id} by another bus's voltage`;
  const characteristic = elementIn(duty, 'characteristic', 'characteristic_index');
  const object = characteristic.cell('object');
  if (!isObject(object) || object._class !== 'Characteristic') return 'follows a spline';
  const stored = sgen.number('q_mvar');
  const scaling = sgen.number('scaling', 1);
  const points = net.characteristics.pointsOf(characteristic, object);
  // At a bus that holds its voltage, the unit is fixed infeed, and has no outage.
  const { voltage, converter } = net.nodeAt(sgen);
  return {
    type: 'volt-var',
    bus: sgen.number('bus'),
    curve: points.map(([vm, q]) => [vm, scaling * (q - stored)]),
    ...(!(voltage ?? converter) && { generator: net.sources.findIndex((source) => source.row === sgen) + 1 }),
    name: sgen.label(),
  };
}

/** Without a model, an area or a rating, it only feeds a time series. */
function inverter({ fields }: Duty): Reading {
  if (fields.q_model ?? fields.pqv_area) {
    return 'has a q_model or pqv_area, of which pandapower saves only the name. Give a Q(V) curve in the study, as a volt-var control beside the stored q_mvar';
  }
  return valuesOf(fields.saturate_sn_mva).some(Number.isFinite) ? 'curtails its units at saturate_sn_mva' : undefined;
}

const READERS: ReadonlyMap<string, (duty: Duty) => Reading> = new Map<string, (duty: Duty) => Reading>([
  ['ConstControl', () => undefined],
  ['PQController', () => undefined],
  ['DERController', inverter],
  ['CharacteristicControl', curve],
  ['DiscreteShuntController', switchedShunt],
  [
    'DiscreteTapControl',
    (duty) => tapChanger(duty, { low: duty.number('vm_lower_pu'), high: duty.number('vm_upper_pu') }),
  ],
  [
    'ContinuousTapControl',
    (duty) => {
      const [low, high] = [1, -1].map((sign) => duty.number('vm_set_pu') / (1 + sign * duty.number('tol')));
      return tapChanger(duty, { low, high, smooth: true });
    },
  ],
]);

function flawOf(controller: Controller, moved: ReadonlySet<string | undefined>): string | undefined {
  if (moved.has(controller.name)) return `is not the only one that moves ${controller.name}`;
  const issue = controllerSchema.safeParse(controller).error?.issues[0];
  return issue && `has unusable data (${[...issue.path, issue.message].join(' ')})`;
}

export function readControllers(net: CaseBuilder): Pick<Case, 'controls' | 'unmodelled'> {
  const controls: Controller[] = [];
  const unmodelled = new Set<string>();
  const moved = new Set<string | undefined>();
  for (const row of net.document.inService('controller')) {
    const object = row.cell('object');
    const kind = isObject(object) ? String(object._class) : '';
    const fields = (isObject(object) && embedded(object._object, net.document.file)) || {};
    const read = READERS.get(kind) ?? (() => 'is of a kind that flowcert does not know');
    const indices = valuesOf(fields.element_index ?? fields.tid ?? fields.output_element_index);
    for (const n of indices.length > 1 ? indices.keys() : [0]) {
      const number = (attribute: string): number => {
        const values = valuesOf(fields[attribute]);
        return values[values.length > 1 ? n : 0] ?? row.fail(`its ${attribute} must be a number`);
      };
      const reading = read({ net, row, fields, number });
      if (reading === undefined) continue;
      const own = typeof reading === 'string' ? reading : (flawOf(reading, moved) ?? reading);
      if (typeof own === 'string') unmodelled.add(`${row.id} (${quote(kind)}) ${own}`);
      else {
        controls.push(own);
        moved.add(own.name);
      }
    }
  }
  return { ...(controls.length > 0 && { controls }), ...(unmodelled.size > 0 && { unmodelled: [...unmodelled] }) };
}
