// The harness's own branch model and limit readings, on 8 states at a time: harness/probe/circuit.ts and monitor.ts
// give the formulas. It shares no code and no admittance with the solver's kernels, and makes its own phasors.
// An entry holds one number of every lane: 64 bytes. A set of lanes has bit i for lane i.

@unmanaged
class Bus {
  shuntG: f64;
  shuntB: f64;
  noise: f64;
  /** Of its group's imbalance. */
  share: f64;
  /** The range of its generators' reactive output: 0 to 0 at a PQ bus, and endless where it cannot let go. */
  qmin: f64;
  qmax: f64;
  /** The angle that it must have, and by how much it may miss that: endlessly, unless it is a reference. */
  angle: f64;
  angleTolerance: f64;
}

@unmanaged
class Branch {
  /** 1 / (r + jx), b/2 and 1 / n. */
  g: f64;
  b: f64;
  charging: f64;
  turnRe: f64;
  turnIm: f64;
  fromG: f64;
  fromB: f64;
  toG: f64;
  toB: f64;
  /** Each end's factor on a current rating, or 0 if its power is rated. */
  fromFactor: f64;
  toFactor: f64;
}

@unmanaged
class Bound {
  sign: f64;
  threshold: f64;
  /** An excess above minus this is too near. */
  clearance: f64;
}

/** Two counts and then addresses, in the order in which harness/probe/batch-monitor.ts writes them. */
@unmanaged
class Circuit {
  busCount: usize;
  branchCount: usize;
  buses: usize;
  group: usize;
  branches: usize;
  from: usize;
  to: usize;
  vm: usize;
  va: usize;
  imbalance: usize;
  p: usize;
  q: usize;
  setPoint: usize;
  load: usize;
  /** Four entries a bus: the two parts of its voltage, and of the power into its branches and shunt. */
  nodes: usize;
  /** The readings. Those of angles, or of flows, are not taken if their address is 0. */
  voltage: usize;
  active: usize;
  reactive: usize;
  angle: usize;
  thermal: usize;
  /** The active power into each branch's from end. */
  flow: usize;
  /** 1/n! from n = 0 to 21. */
  series: usize;
}

const NODE: usize = 256;
const IMAGINARY = 64;
const BUS_P = 128;
const BUS_Q = 192;

/** 1/n! - x·(1/(n + 2)! - x·rest): two levels of the nested series of a sine or cosine. */
function nest(series: usize, n: usize, x: v128, rest: v128): v128 {
  const inner = f64x2.sub(v128.load64_splat(series + 8 * n, 16), f64x2.mul(x, rest));
  return f64x2.sub(v128.load64_splat(series + 8 * n), f64x2.mul(x, inner));
}

/** Writes each bus's phasor, and starts its power at its shunt's. */
function startNodes(grid: Circuit): void {
  const series = grid.series;
  for (let k: usize = 0; k < grid.busCount; k++) {
    const bus = changetype<Bus>(grid.buses + k * offsetof<Bus>());
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const vm = v128.load(grid.vm + 64 * k + pair);
      const va = v128.load(grid.va + 64 * k + pair);
      // Taking out whole half turns leaves at most π/2, where the first term left out is below 2e-17.
      const halfTurns = f64x2.nearest(f64x2.mul(va, f64x2.splat(1 / Math.PI)));
      const rest = f64x2.sub(va, f64x2.mul(halfTurns, f64x2.splat(Math.PI)));
      const x = f64x2.mul(rest, rest);
      let sin = nest(series, 17, x, v128.load64_splat(series, 8 * 21));
      let cos = nest(series, 16, x, v128.load64_splat(series, 8 * 20));
      sin = f64x2.mul(rest, nest(series, 1, x, nest(series, 5, x, nest(series, 9, x, nest(series, 13, x, sin)))));
      cos = nest(series, 0, x, nest(series, 4, x, nest(series, 8, x, nest(series, 12, x, cos))));
      const turns = f64x2.mul(halfTurns, f64x2.splat(0.5));
      const signed = v128.bitselect(vm, f64x2.neg(vm), f64x2.eq(turns, f64x2.floor(turns)));
      const node = grid.nodes + k * NODE + pair;
      const squared = f64x2.mul(vm, vm);
      v128.store(node, f64x2.mul(signed, cos));
      v128.store(node, f64x2.mul(signed, sin), IMAGINARY);
      v128.store(node, f64x2.mul(f64x2.splat(bus.shuntG), squared), BUS_P);
      v128.store(node, f64x2.mul(f64x2.splat(-bus.shuntB), squared), BUS_Q);
    }
  }
}

/** a·b + c·d */
function plus(a: v128, b: v128, c: v128, d: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), f64x2.mul(c, d));
}

/** a·b - c·d */
function minus(a: v128, b: v128, c: v128, d: v128): v128 {
  return f64x2.sub(f64x2.mul(a, b), f64x2.mul(c, d));
}

/** Adds a branch end's power to its bus's. Returns the square of what its rating limits. */
function addEnd(node: usize, p: v128, q: v128, vmSquared: v128, factor: f64): v128 {
  v128.store(node, f64x2.add(v128.load(node, BUS_P), p), BUS_P);
  v128.store(node, f64x2.add(v128.load(node, BUS_Q), q), BUS_Q);
  const power = plus(p, p, q, q);
  return factor > 0 ? f64x2.div(power, f64x2.mul(f64x2.splat(factor * factor), vmSquared)) : power;
}

function addBranches(grid: Circuit): void {
  for (let l: usize = 0; l < grid.branchCount; l++) {
    const branch = changetype<Branch>(grid.branches + l * offsetof<Branch>());
    const f = load<usize>(grid.from + 4 * l);
    const t = load<usize>(grid.to + 4 * l);
    const fromFactor = branch.fromFactor;
    const toFactor = branch.toFactor;
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const near = grid.nodes + f * NODE + pair;
      const far = grid.nodes + t * NODE + pair;
      const uRe = v128.load(near);
      const uIm = v128.load(near, IMAGINARY);
      const vRe = v128.load(far);
      const vIm = v128.load(far, IMAGINARY);
      const wRe = minus(uRe, f64x2.splat(branch.turnRe), uIm, f64x2.splat(branch.turnIm));
      const wIm = plus(uRe, f64x2.splat(branch.turnIm), uIm, f64x2.splat(branch.turnRe));
      const dropRe = f64x2.sub(wRe, vRe);
      const dropIm = f64x2.sub(wIm, vIm);
      const iRe = minus(f64x2.splat(branch.g), dropRe, f64x2.splat(branch.b), dropIm);
      const iIm = plus(f64x2.splat(branch.g), dropIm, f64x2.splat(branch.b), dropRe);

      const uSquared = plus(uRe, uRe, uIm, uIm);
      const fromP = f64x2.add(plus(wRe, iRe, wIm, iIm), f64x2.mul(f64x2.splat(branch.fromG), uSquared));
      const charge = plus(f64x2.splat(branch.charging), plus(wRe, wRe, wIm, wIm), f64x2.splat(branch.fromB), uSquared);
      const fromQ = f64x2.sub(minus(wIm, iRe, wRe, iIm), charge);
      const atFrom = inline.always(addEnd(near, fromP, fromQ, uSquared, fromFactor));

      const vSquared = plus(vRe, vRe, vIm, vIm);
      const toP = f64x2.sub(f64x2.mul(f64x2.splat(branch.toG), vSquared), plus(vRe, iRe, vIm, iIm));
      const toQ = f64x2.sub(minus(vRe, iIm, vIm, iRe), f64x2.mul(f64x2.splat(branch.charging + branch.toB), vSquared));
      const atTo = inline.always(addEnd(far, toP, toQ, vSquared, toFactor));

      if (grid.thermal) v128.store(grid.thermal + 64 * l + pair, f64x2.sqrt(f64x2.pmax(atFrom, atTo)));
      if (grid.flow) v128.store(grid.flow + 64 * l + pair, fromP);
      if (grid.angle) {
        const across = f64x2.sub(v128.load(grid.va + 64 * f + pair), v128.load(grid.va + 64 * t + pair));
        v128.store(grid.angle + 64 * l + pair, across);
      }
    }
  }
}

/** False for NaN. */
function within(a: v128, b: v128, tolerance: v128): v128 {
  return f64x2.le(f64x2.abs(f64x2.sub(a, b)), tolerance);
}

/** The set of the two lanes at byte `pair` of an entry in which a comparison is false. */
function failing(holds: v128, pair: usize): i32 {
  return (i64x2.bitmask(holds) ^ 3) << ((<i32>pair) >> 3);
}

/** Takes the readings. Returns the lanes that miss a bus's power balance, a generator's modes or a reference angle. */
export function measure(grid: Circuit, residualTolerance: f64, heldTolerance: f64): i32 {
  startNodes(grid);
  addBranches(grid);
  const zero = f64x2.splat(0);
  let refused = 0;
  for (let k: usize = 0; k < grid.busCount; k++) {
    const bus = changetype<Bus>(grid.buses + k * offsetof<Bus>());
    const imbalance = grid.imbalance + 64 * load<u32>(grid.group + 4 * k);
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const at = k * 64 + pair;
      const node = grid.nodes + k * NODE + pair;
      const vm = v128.load(grid.vm + at);
      const p = v128.load(grid.p + at);
      const q = v128.load(grid.q + at);
      const injected = f64x2.add(p, f64x2.mul(f64x2.splat(bus.share), v128.load(imbalance + pair)));
      const output = f64x2.sub(v128.load(node, BUS_Q), q);
      v128.store(grid.voltage + at, vm);
      v128.store(grid.active + at, f64x2.add(injected, v128.load(grid.load + at)));
      v128.store(grid.reactive + at, output);

      const size = f64x2.pmax(f64x2.splat(1), f64x2.pmax(f64x2.abs(p), f64x2.abs(q)));
      const tolerance = f64x2.add(f64x2.splat(bus.noise), f64x2.mul(f64x2.splat(residualTolerance), size));
      const balanced = v128.and(within(injected, v128.load(node, BUS_P), tolerance), f64x2.gt(vm, zero));
      const aligned = within(v128.load(grid.va + at), f64x2.splat(bus.angle), f64x2.splat(bus.angleTolerance));
      // With a range of 0 to 0, these three modes together ask only that the reactive power balances.
      const setPoint = v128.load(grid.setPoint + at);
      const qmin = f64x2.splat(bus.qmin);
      const qmax = f64x2.splat(bus.qmax);
      const inRange = v128.and(f64x2.ge(output, qmin), f64x2.le(output, qmax));
      const held = v128.and(inRange, within(vm, setPoint, f64x2.splat(heldTolerance)));
      const atMax = v128.and(within(output, qmax, tolerance), f64x2.le(vm, setPoint));
      const atMin = v128.and(within(output, qmin, tolerance), f64x2.ge(vm, setPoint));
      refused |= failing(v128.and(v128.and(balanced, aligned), v128.or(held, v128.or(atMax, atMin))), pair);
    }
  }
  return refused;
}

function excessOf(bound: Bound, reading: usize): v128 {
  return f64x2.sub(f64x2.mul(f64x2.splat(bound.sign), v128.load(reading)), f64x2.splat(bound.threshold));
}

/** The lanes that break or nearly break one of `count` bounds. `readings` lists the address of each bound's entry. */
export function pressing(count: usize, bounds: usize, readings: usize): i32 {
  let lanes = 0;
  for (let j: usize = 0; j < count; j++) {
    const bound = changetype<Bound>(bounds + j * offsetof<Bound>());
    const reading = load<usize>(readings + 4 * j);
    for (let pair: usize = 0; pair < 64; pair += 16) {
      lanes |= failing(f64x2.lt(excessOf(bound, reading + pair), f64x2.splat(-bound.clearance)), pair);
    }
  }
  return lanes;
}

/** All ones in those of the two lanes from `first` on that are not among `lanes`. */
function unless(lanes: i32, first: i32): v128 {
  return i64x2.eq(v128.and(i64x2.splat(lanes >> first), i64x2(1, 2)), i64x2.splat(0));
}

/** Raises each bound's number at `worst` to its largest excess in the given lanes. */
export function keepWorst(count: usize, bounds: usize, readings: usize, lanes: i32, worst: usize): void {
  // All ones make a NaN, which pmax passes over in its second place.
  const a = unless(lanes, 0);
  const b = unless(lanes, 2);
  const c = unless(lanes, 4);
  const d = unless(lanes, 6);
  for (let j: usize = 0; j < count; j++) {
    const bound = changetype<Bound>(bounds + j * offsetof<Bound>());
    const reading = load<usize>(readings + 4 * j);
    let most = f64x2.pmax(v128.load64_splat(worst + 8 * j), v128.or(a, excessOf(bound, reading)));
    most = f64x2.pmax(most, v128.or(b, excessOf(bound, reading + 16)));
    most = f64x2.pmax(most, v128.or(c, excessOf(bound, reading + 32)));
    most = f64x2.pmax(most, v128.or(d, excessOf(bound, reading + 48)));
    v128.store64_lane(worst + 8 * j, f64x2.pmax(most, v128.shuffle<f64>(most, most, 1, 1)), 0);
  }
}
