// The power balances of one state of the network, and the flows that its ratings and interfaces limit, with their derivatives.
import type { Constraint } from './constraints.js';
import { EndPower } from './end-power.js';
import type { Derivatives, Point } from './program.js';
import type { Multiple, NetworkState } from './states.js';
import { angleOf, magnitudeOf } from './variables.js';

export class StateEquations {
  /** What the units put into the buses' balances. */
  private readonly supplies: readonly (Multiple & { readonly equation: number })[];
  /** Per branch end: its thermal constraint, or -1. */
  private readonly thermal: Int32Array;
  /** The constraints of its interfaces. */
  private readonly interfaces: readonly number[];
  private readonly power: EndPower;
  private readonly current: EndPower;

  /** Its equations count from `first`. `list` has the constraints of all states. */
  constructor(
    readonly state: NetworkState,
    readonly first: number,
    private readonly list: readonly Constraint[],
  ) {
    const { network, voltages, outputs, infeeds } = state;
    this.supplies = outputs.flatMap((own, i) =>
      [...own, ...infeeds[i]].map(({ variable, weight }) => ({ equation: first + i, variable, weight })),
    );
    this.thermal = new Int32Array(2 * network.branches.count).fill(-1);
    list.forEach(({ end, name }, row) => end !== undefined && name?.state === state && (this.thermal[end] = row));
    this.interfaces = [...list.keys()].filter((row) => list[row].flows && list[row].name?.state === state);
    this.power = new EndPower(network.branches, voltages);
    this.current = new EndPower(network.branches, voltages, true);
  }

  /** Writes what leaves each bus, less what its units put in. */
  mismatches(x: Float64Array, out: Float64Array): void {
    const { power, first } = this;
    const { network, voltages, demand } = this.state;
    const { buses } = network;
    out.set(demand, first);
    for (let k = 0; k < buses.count; k++) {
      const squared = Math.exp(2 * x[voltages[magnitudeOf(k)]]);
      out[first + angleOf(k)] += squared * buses.shuntG[k];
      out[first + magnitudeOf(k)] -= squared * buses.shuntB[k];
    }
    for (const { equation, variable, weight } of this.supplies) out[equation] -= weight * x[variable];
    for (let end = 0; end < this.thermal.length; end++) {
      const bus = power.at(end, x);
      out[first + angleOf(bus)] += power.p;
      out[first + magnitudeOf(bus)] += power.q;
    }
  }

  /** Adds the left side of each constraint on flows to `out`, and writes its slopes from `start[row]` on. */
  addFlows(x: Float64Array, out: Float64Array, start: Int32Array, slopes: Float64Array): void {
    for (const row of this.thermal) {
      if (row < 0) continue;
      const { p, q, dp, dq } = this.limitedFlow(row, x, false);
      const weight = this.flowWeight(row);
      out[row] += (weight * (p * p + q * q)) / 2;
      for (let i = 0; i < 4; i++) slopes[start[row] + i] = weight * (p * dp[i] + q * dq[i]);
    }
    const { power } = this;
    for (const row of this.interfaces) {
      this.list[row].flows?.forEach(({ end, weight }, term) => {
        power.at(end, x);
        out[row] += weight * power.p;
        for (let i = 0; i < 4; i++) slopes[start[row] + 4 * term + i] = weight * power.dp[i];
      });
    }
  }

  differentiate({ x, y, z }: Point, out: Derivatives): void {
    const { power, first } = this;
    const { network, voltages } = this.state;
    const { buses } = network;
    const { variables, dp, dq } = power;
    // By branch end: the interfaces' multipliers on its active flow.
    const onFlow = new Float64Array(this.thermal.length);
    for (const row of this.interfaces) {
      for (const { end, weight } of this.list[row].flows ?? []) onFlow[end] += weight * z[row];
    }
    for (let end = 0; end < this.thermal.length; end++) {
      const bus = power.at(end, x);
      const active = first + angleOf(bus);
      const reactive = first + magnitudeOf(bus);
      const row = this.thermal[end];
      const flow = row < 0 ? power : this.limitedFlow(row, x, true);
      const weight = row < 0 ? 0 : z[row] * this.flowWeight(row);
      for (let i = 0; i < 4; i++) {
        out.slope(active, variables[i], dp[i]);
        out.slope(reactive, variables[i], dq[i]);
        for (let j = 0; j <= i; j++) {
          const ofFlow = flow.curvature(i, j, flow.p, flow.q) + flow.dp[i] * flow.dp[j] + flow.dq[i] * flow.dq[j];
          const value = power.curvature(i, j, y[active] + onFlow[end], y[reactive]) + weight * ofFlow;
          out.curvature(variables[i], variables[j], value);
          if (j < i) out.curvature(variables[j], variables[i], value);
        }
      }
    }
    for (let k = 0; k < buses.count; k++) {
      const rho = voltages[magnitudeOf(k)];
      const active = first + angleOf(k);
      const reactive = first + magnitudeOf(k);
      const squared = Math.exp(2 * x[rho]);
      out.slope(active, rho, 2 * squared * buses.shuntG[k]);
      out.slope(reactive, rho, -2 * squared * buses.shuntB[k]);
      out.curvature(rho, rho, 4 * squared * (y[active] * buses.shuntG[k] - y[reactive] * buses.shuntB[k]));
    }
    for (const { equation, variable, weight } of this.supplies) out.slope(equation, variable, -weight);
  }

  /** The power or the current that a thermal constraint limits. `isThere` says that `power` is at its end already. */
  private limitedFlow(row: number, x: Float64Array, isThere: boolean): EndPower {
    const { name, end = 0 } = this.list[row];
    const flow = name?.limit.current ? this.current : this.power;
    if (flow === this.current || !isThere) flow.at(end, x);
    return flow;
  }

  /** A thermal constraint bounds this times half the squared flow. */
  private flowWeight(row: number): number {
    const { name, end = 0 } = this.list[row];
    const { upper = 1, current } = name?.limit ?? {};
    return 1 / (upper * (current ? (end % 2 === 0 ? current.from : current.to) : 1) ** 2);
  }
}
