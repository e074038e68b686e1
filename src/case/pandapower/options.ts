// The choices for runpp that a file carries in user_pf_options.
import type { Document } from './document.js';
import { isObject, show, unwrap } from './table.js';

export const LOSS_SIDES = ['hv', 'mv', 'lv', 'star'] as const;

export interface Options {
  readonly transformerModel: 't' | 'pi';
  readonly transformerLoading: 'current' | 'power';
  /** Where a three-winding transformer has its magnetising branch. */
  readonly lossSide: (typeof LOSS_SIDES)[number];
  readonly voltageDependentLoads: boolean;
  readonly lineTemperature: boolean;
  /** Whether an output beyond its limits is moved onto them. */
  readonly clipsOutputs: boolean;
  /** R/X of a switch that has an impedance. */
  readonly switchRatio: number;
  readonly warnings: readonly string[];
}

/** Options that simplify pandapower's answer, or are the study's to choose: the value that does so, and what holds here. */
const NOT_FOLLOWED: readonly (readonly [key: string, value: boolean, instead: string])[] = [
  ['enforce_q_lims', true, 'ask for it with --reactive switch'],
  ['calculate_voltage_angles', false, 'phase shifts and the angles of external grids always count'],
  ['neglect_open_switch_branches', true, 'a branch that is open at one end stays charged'],
];

export function readOptions(document: Document): Options {
  const given = document.setting('user_pf_options') ?? {};
  const fail = (cause: string): never => document.fail('user_pf_options', cause);
  if (!isObject(given)) return fail(`expected an object, not ${show(given)}`);
  /** The first choice is pandapower's default. */
  const choose = <T>(key: string, choices: readonly T[]): T => {
    const value = unwrap(given[key]) ?? choices[0];
    return choices.find((c) => c === value) ?? fail(`${key} is ${show(value)}; expected ${choices.join(' or ')}`);
  };
  const switchRatio = unwrap(given.switch_rx_ratio) ?? 2;
  if (typeof switchRatio !== 'number') return fail(`switch_rx_ratio is ${show(switchRatio)}; expected a number`);
  if (choose('tdpf', [false, true])) {
    fail(
      "tdpf makes a line's resistance follow its current, which flowcert does not model; use consider_line_temperature",
    );
  }
  const sharing = ['ext_grid', 'gen', 'xward'].flatMap((table) => document.inService(table));
  const sharers = choose('distributed_slack', [false, true])
    ? sharing.filter((row) => row.optional('slack_weight'))
    : [];
  if (sharers.length > 1 || sharers.some((row) => row.table !== 'ext_grid' && !row.flag('slack', false))) {
    fail(
      `distributed_slack moves ${sharers[sharers.length - 1].id} from its stored output, which flowcert does not do. ` +
        'Store the results as p_mw, remove the option, and give the shares with --participation',
    );
  }
  return {
    transformerModel: choose('trafo_model', ['t', 'pi'] as const),
    transformerLoading: choose('trafo_loading', ['current', 'power'] as const),
    lossSide: choose('trafo3w_losses', LOSS_SIDES),
    voltageDependentLoads: choose('voltage_depend_loads', [true, false]),
    lineTemperature: choose('consider_line_temperature', [false, true]),
    clipsOutputs: choose('enforce_p_lims', [false, true]),
    switchRatio,
    warnings: NOT_FOLLOWED.filter(([key, value]) => unwrap(given[key]) === value).map(
      ([key, value, instead]) => `user_pf_options: ${key} = ${value} is not followed; ${instead}`,
    ),
  };
}
