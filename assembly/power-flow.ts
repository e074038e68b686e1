// The steps of src/solver/batch.ts, on 8 power flows at a time, each in a lane of its own. An entry holds one number
// of every lane: 64 bytes, or 32 in a correction, which is single precision. No operation mixes two lanes.

/** In radians. Up to this turn from the base angle, the first term that the series leave out is below 3e-17. */
const LARGEST_TURN = 0.5;

/** In p.u. and radians. */
@unmanaged
class Bus {
  baseVm: f64;
  baseVa: f64;
  baseCos: f64;
  baseSin: f64;
  /** The sum of its row of the admittance matrix. */
  sumG: f64;
  sumB: f64;
  /** The mismatch that rounding alone can cause. */
  floor: f64;
  /** Of its group's imbalance. */
  share: f64;
  /** Its generators' reactive output, if they are at a limit. */
  limitedOutput: f64;
}

@unmanaged
class Links {
  /** Its neighbours' places in the admittance matrix. */
  first: usize;
  end: usize;
  group: usize;
  holdsVoltage: u32;
  /** The group whose imbalance takes the place of its angle, or -1. */
  leads: i32;
  /** The entries of a correction that hold its two equations before the solve, and its two unknowns after it. */
  active: usize;
  reactive: usize;
  angle: usize;
  magnitude: usize;
}

/** A count and then addresses, in the order in which batch.ts writes them. */
@unmanaged
class Flows {
  count: usize;
  buses: usize;
  links: usize;
  neighbour: usize;
  g: usize;
  b: usize;
  scheduledP: usize;
  scheduledQ: usize;
  setPoint: usize;
  vm: usize;
  va: usize;
  imbalance: usize;
  /** Two entries a bus: the real part of its voltage, and the imaginary part. */
  phasors: usize;
}

function busOf(flows: Flows, k: usize): Bus {
  return changetype<Bus>(flows.buses + k * offsetof<Bus>());
}

function linksOf(flows: Flows, k: usize): Links {
  return changetype<Links>(flows.links + k * offsetof<Links>());
}

/** Puts every lane at the base point's voltages, but for its own set points. */
export function startFlows(flows: Flows): void {
  for (let k: usize = 0; k < flows.count; k++) {
    const bus = busOf(flows, k);
    const holds = linksOf(flows, k).holdsVoltage;
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const at = k * 64 + pair;
      const vm = holds ? v128.load(flows.setPoint + at) : f64x2.splat(bus.baseVm);
      v128.store(flows.vm + at, vm);
      v128.store(flows.va + at, f64x2.splat(bus.baseVa));
      v128.store(flows.phasors + 128 * k + pair, f64x2.mul(vm, f64x2.splat(bus.baseCos)));
      v128.store(flows.phasors + 128 * k + pair, f64x2.mul(vm, f64x2.splat(bus.baseSin)), 64);
    }
  }
}

/** The real and the imaginary part of sum + (g + jb)·(re + j·im). */
function addRe(sum: v128, g: v128, b: v128, re: v128, im: v128): v128 {
  return f64x2.add(sum, f64x2.sub(f64x2.mul(g, re), f64x2.mul(b, im)));
}

function addIm(sum: v128, g: v128, b: v128, re: v128, im: v128): v128 {
  return f64x2.add(sum, f64x2.add(f64x2.mul(g, im), f64x2.mul(b, re)));
}

/**
 * Writes scheduled less computed power into `correction`. The first entry at `sizes` gets the most above rounding, and
 * the second the sum of all, which shows whether they are finite.
 */
export function mismatchFlows(flows: Flows, correction: usize, sizes: usize): void {
  const phasors = flows.phasors;
  const neighbour = flows.neighbour;
  const conductance = flows.g;
  const susceptance = flows.b;
  for (let at: usize = 0; at < 128; at += 16) v128.store(sizes + at, f64x2.splat(0));
  for (let k: usize = 0; k < flows.count; k++) {
    const bus = busOf(flows, k);
    const links = linksOf(flows, k);
    const own = phasors + 128 * k;
    const sumG = f64x2.splat(bus.sumG);
    const sumB = f64x2.splat(bus.sumB);
    const share = f64x2.splat(bus.share);
    const limitedOutput = f64x2.splat(bus.limitedOutput);
    const floor = f64x2.splat(bus.floor);
    const floats = i32x4.splat(links.holdsVoltage ? 0 : -1);
    const imbalance = flows.imbalance + 64 * links.group;
    const scheduledP = flows.scheduledP + 64 * k;
    const scheduledQ = flows.scheduledQ + 64 * k;
    const activeEntry = correction + 32 * links.active;
    const reactiveEntry = correction + 32 * links.reactive;
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const re = v128.load(own + pair);
      const im = v128.load(own + pair, 64);
      // The current is summed over voltage differences, so that rounding at a short line's two ends cancels.
      let currentRe = addRe(f64x2.splat(0), sumG, sumB, re, im);
      let currentIm = addIm(f64x2.splat(0), sumG, sumB, re, im);
      for (let p = links.first, end = links.end; p < end; p++) {
        const other = phasors + 128 * load<u32>(neighbour + 4 * p) + pair;
        const riseRe = f64x2.sub(v128.load(other), re);
        const riseIm = f64x2.sub(v128.load(other, 64), im);
        const g = v128.load64_splat(conductance + 8 * p);
        const b = v128.load64_splat(susceptance + 8 * p);
        currentRe = addRe(currentRe, g, b, riseRe, riseIm);
        currentIm = addIm(currentIm, g, b, riseRe, riseIm);
      }
      const wantedP = f64x2.add(v128.load(scheduledP + pair), f64x2.mul(share, v128.load(imbalance + pair)));
      const wantedQ = f64x2.add(v128.load(scheduledQ + pair), limitedOutput);
      const active = f64x2.sub(wantedP, f64x2.add(f64x2.mul(re, currentRe), f64x2.mul(im, currentIm)));
      const shortfall = f64x2.sub(wantedQ, f64x2.sub(f64x2.mul(im, currentRe), f64x2.mul(re, currentIm)));
      const reactive = v128.and(shortfall, floats);
      v128.store64_lane(activeEntry + (pair >> 1), f32x4.demote_f64x2_zero(active), 0);
      v128.store64_lane(reactiveEntry + (pair >> 1), f32x4.demote_f64x2_zero(reactive), 0);
      const size = f64x2.sub(f64x2.pmax(f64x2.abs(active), f64x2.abs(reactive)), floor);
      v128.store(sizes + pair, f64x2.pmax(v128.load(sizes + pair), size));
      v128.store(sizes + pair, f64x2.add(v128.load(sizes + pair, 64), f64x2.add(active, reactive)), 64);
    }
  }
}

/**
 * Forward and back substitution as one list of `count` rows. Row j turns entry target[j] of the correction into
 * (that entry - Σ values[p]·entry[index[p]]) · scale[j], over start[j] ≤ p < start[j + 1].
 */
export function substitute(
  count: usize,
  target: usize,
  scale: usize,
  start: usize,
  index: usize,
  values: usize,
  correction: usize,
): void {
  for (let j: usize = 0, p: usize = 0; j < count; j++) {
    const entry = correction + 32 * load<u32>(target + 4 * j);
    let low = v128.load(entry);
    let high = v128.load(entry, 16);
    for (const end = load<u32>(start + 4 * j, 4); p < end; p++) {
      const source = correction + 32 * load<u32>(index + 4 * p);
      const value = v128.load32_splat(values + 4 * p);
      low = f32x4.sub(low, f32x4.mul(value, v128.load(source)));
      high = f32x4.sub(high, f32x4.mul(value, v128.load(source, 16)));
    }
    const factor = v128.load32_splat(scale + 4 * j);
    v128.store(entry, f32x4.mul(low, factor));
    v128.store(entry, f32x4.mul(high, factor), 16);
  }
}

/** For two corrections of `size` entries: z += factor·s, and then the two entries at `products` get s·z and z·z. */
export function addCorrection(size: usize, z: usize, s: usize, factor: usize, products: usize): void {
  const factorLow = v128.load(factor);
  const factorHigh = v128.load(factor, 16);
  let alongLow = f32x4.splat(0);
  let alongHigh = alongLow;
  let squaredLow = alongLow;
  let squaredHigh = alongLow;
  for (let at: usize = 0; at < 32 * size; at += 32) {
    const addedLow = v128.load(s + at);
    const addedHigh = v128.load(s + at, 16);
    const low = f32x4.add(v128.load(z + at), f32x4.mul(factorLow, addedLow));
    const high = f32x4.add(v128.load(z + at, 16), f32x4.mul(factorHigh, addedHigh));
    v128.store(z + at, low);
    v128.store(z + at, high, 16);
    alongLow = f32x4.add(alongLow, f32x4.mul(addedLow, low));
    alongHigh = f32x4.add(alongHigh, f32x4.mul(addedHigh, high));
    squaredLow = f32x4.add(squaredLow, f32x4.mul(low, low));
    squaredHigh = f32x4.add(squaredHigh, f32x4.mul(high, high));
  }
  v128.store(products, alongLow);
  v128.store(products, alongHigh, 16);
  v128.store(products, squaredLow, 32);
  v128.store(products, squaredHigh, 48);
}

/** Two lanes of a correction's entry, times their lengths. A length of 0 gives 0 even if the entry is not finite. */
function stepOf(entry: usize, length: v128): v128 {
  const step = f64x2.mul(length, f64x2.promote_low_f32x4(v128.load64_zero(entry)));
  return v128.and(step, f64x2.ne(length, f64x2.splat(0)));
}

/** One step of Horner's rule. */
function term(coefficient: f64, x: v128, rest: v128): v128 {
  return f64x2.add(f64x2.splat(coefficient), f64x2.mul(x, rest));
}

/** unknowns += length·correction, with one length a lane. A phasor that turns too far for the series becomes NaN. */
export function advanceFlows(flows: Flows, correction: usize, lengths: usize): void {
  for (let k: usize = 0; k < flows.count; k++) {
    const bus = busOf(flows, k);
    const links = linksOf(flows, k);
    const angles = flows.va + 64 * k;
    const magnitudes = flows.vm + 64 * k;
    const phasor = flows.phasors + 128 * k;
    const moved = links.leads < 0 ? angles : flows.imbalance + 64 * links.leads;
    const angleEntry = correction + 32 * links.angle;
    const magnitudeEntry = correction + 32 * links.magnitude;
    const floats = i32x4.splat(links.holdsVoltage ? 0 : -1);
    const baseVa = f64x2.splat(bus.baseVa);
    const baseCos = f64x2.splat(bus.baseCos);
    const baseSin = f64x2.splat(bus.baseSin);
    for (let pair: usize = 0; pair < 64; pair += 16) {
      const length = v128.load(lengths + pair);
      const step = inline.always(stepOf(angleEntry + (pair >> 1), length));
      const rise = inline.always(stepOf(magnitudeEntry + (pair >> 1), length));
      v128.store(moved + pair, f64x2.add(v128.load(moved + pair), step));
      let vm = f64x2.add(v128.load(magnitudes + pair), v128.and(rise, floats));
      v128.store(magnitudes + pair, vm);

      const turn = f64x2.sub(v128.load(angles + pair), baseVa);
      const x = f64x2.mul(turn, turn);
      let sin = term(-1.0 / 39916800, x, f64x2.splat(1.0 / 6227020800));
      let cos = term(1.0 / 479001600, x, f64x2.splat(-1.0 / 87178291200));
      sin = term(1.0 / 120, x, term(-1.0 / 5040, x, term(1.0 / 362880, x, sin)));
      cos = term(-1.0 / 720, x, term(1.0 / 40320, x, term(-1.0 / 3628800, x, cos)));
      sin = f64x2.mul(turn, term(1, x, term(-1.0 / 6, x, sin)));
      const cosLessOne = f64x2.mul(x, term(-0.5, x, term(1.0 / 24, x, cos)));
      vm = v128.or(vm, f64x2.gt(x, f64x2.splat(LARGEST_TURN * LARGEST_TURN)));
      const re = f64x2.add(baseCos, f64x2.sub(f64x2.mul(baseCos, cosLessOne), f64x2.mul(baseSin, sin)));
      const im = f64x2.add(baseSin, f64x2.add(f64x2.mul(baseSin, cosLessOne), f64x2.mul(baseCos, sin)));
      v128.store(phasor + pair, f64x2.mul(vm, re));
      v128.store(phasor + pair, f64x2.mul(vm, im), 64);
    }
  }
}
