// The steps of src/solver/batch.ts, on 8 power flows at a time, each in a lane of its own. An entry holds one number
// of every lane: 64 bytes, or 32 in a correction, which is single precision. No operation mixes two lanes.

/** In radians. Up to these turns, the first term that the long and the short series leave out is below 3e-17. */
const LARGEST_TURN = 0.5;
const SHORT_TURN = 1e-3;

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
  /** For a bus that switches, the entry that gets its generators' reactive output. Otherwise 0. */
  output: usize;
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

/** The real and the imaginary part of (g + jb)·(re + j·im). */
function productRe(g: v128, b: v128, re: v128, im: v128): v128 {
  return f64x2.sub(f64x2.mul(g, re), f64x2.mul(b, im));
}

function productIm(g: v128, b: v128, re: v128, im: v128): v128 {
  return f64x2.add(f64x2.mul(g, im), f64x2.mul(b, re));
}

/** Four lanes in single precision. */
function narrow(low: v128, high: v128): v128 {
  return v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);
}

/** Raises each lane of `most` to |mismatch| - floor. As integers, sizes above 0 keep their order, with NaN above all. */
function worse(most: v128, mismatch: v128, floor: v128): v128 {
  return i32x4.max_s(most, f32x4.sub(f32x4.abs(mismatch), floor));
}

/**
 * Writes scheduled less computed power into `correction`, and the most above rounding to `sizes`, four lanes at a time.
 * The reactive power of a bus that switches is left to the caller.
 */
export function mismatchFlows(flows: Flows, correction: usize, sizes: usize): void {
  const neighbour = flows.neighbour;
  const conductance = flows.g;
  const susceptance = flows.b;
  memory.fill(sizes, 0, 32);
  for (let k: usize = 0, count = flows.count; k < count; k++) {
    const bus = busOf(flows, k);
    const links = linksOf(flows, k);
    for (let half: usize = 0; half < 64; half += 32) {
      const phasors = flows.phasors + half;
      const entries = correction + (half >> 1);
      const own = phasors + 128 * k;
      const lowRe = v128.load(own);
      const lowIm = v128.load(own, 64);
      const highRe = v128.load(own, 16);
      const highIm = v128.load(own, 80);
      // The current is summed over voltage differences, so that rounding at a short line's two ends cancels.
      let g = f64x2.splat(bus.sumG);
      let b = f64x2.splat(bus.sumB);
      let lowCurrentRe = productRe(g, b, lowRe, lowIm);
      let lowCurrentIm = productIm(g, b, lowRe, lowIm);
      let highCurrentRe = productRe(g, b, highRe, highIm);
      let highCurrentIm = productIm(g, b, highRe, highIm);
      for (let p = links.first, end = links.end; p < end; p++) {
        const other = phasors + 128 * load<u32>(neighbour + 4 * p);
        g = v128.load64_splat(conductance + 8 * p);
        b = v128.load64_splat(susceptance + 8 * p);
        let riseRe = f64x2.sub(v128.load(other), lowRe);
        let riseIm = f64x2.sub(v128.load(other, 64), lowIm);
        lowCurrentRe = f64x2.add(lowCurrentRe, productRe(g, b, riseRe, riseIm));
        lowCurrentIm = f64x2.add(lowCurrentIm, productIm(g, b, riseRe, riseIm));
        riseRe = f64x2.sub(v128.load(other, 16), highRe);
        riseIm = f64x2.sub(v128.load(other, 80), highIm);
        highCurrentRe = f64x2.add(highCurrentRe, productRe(g, b, riseRe, riseIm));
        highCurrentIm = f64x2.add(highCurrentIm, productIm(g, b, riseRe, riseIm));
      }
      // v·conj(i) has the parts of a product with the roles of i's two parts swapped.
      const p = flows.scheduledP + 64 * k + half;
      let low = f64x2.sub(v128.load(p), productIm(lowRe, lowIm, lowCurrentIm, lowCurrentRe));
      let high = f64x2.sub(v128.load(p, 16), productIm(highRe, highIm, highCurrentIm, highCurrentRe));
      if (bus.share != 0) {
        const imbalance = flows.imbalance + 64 * links.group + half;
        low = f64x2.add(low, f64x2.mul(f64x2.splat(bus.share), v128.load(imbalance)));
        high = f64x2.add(high, f64x2.mul(f64x2.splat(bus.share), v128.load(imbalance, 16)));
      }
      const floor = f32x4.splat(<f32>bus.floor);
      const active = narrow(low, high);
      v128.store(entries + 32 * links.active, active);

      const q = flows.scheduledQ + 64 * k + half;
      low = f64x2.add(v128.load(q), productRe(lowRe, lowIm, lowCurrentIm, lowCurrentRe));
      high = f64x2.add(v128.load(q, 16), productRe(highRe, highIm, highCurrentIm, highCurrentRe));
      if (links.output) {
        v128.store(links.output + half, f64x2.neg(low));
        v128.store(links.output + half, f64x2.neg(high), 16);
      }
      const reactive = links.holdsVoltage || links.output != 0 ? f32x4.splat(0) : narrow(low, high);
      v128.store(entries + 32 * links.reactive, reactive);
      v128.store(sizes + (half >> 1), worse(worse(v128.load(sizes + (half >> 1)), active, floor), reactive, floor));
    }
  }
}

/**
 * Forward and back substitution as one list of `count` rows. Row j turns entry target[j] of the correction into
 * (that entry - Σ values[p]·entry[index[p]]) · scale[j], over start[j] ≤ p < start[j + 1]. Each has an even length.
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
    for (const end = load<u32>(start + 4 * j, 4); p < end; p += 2) {
      const first = correction + 32 * load<u32>(index + 4 * p);
      const second = correction + 32 * load<u32>(index + 4 * p, 4);
      const a = v128.load32_splat(values + 4 * p);
      const b = v128.load32_splat(values + 4 * p, 4);
      low = f32x4.sub(low, f32x4.add(f32x4.mul(a, v128.load(first)), f32x4.mul(b, v128.load(second))));
      high = f32x4.sub(high, f32x4.add(f32x4.mul(a, v128.load(first, 16)), f32x4.mul(b, v128.load(second, 16))));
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

/** One step of Horner's rule. */
function term(coefficient: f64, x: v128, rest: v128): v128 {
  return f64x2.add(f64x2.splat(coefficient), f64x2.mul(x, rest));
}

/** Two lanes of a bus: turns its phasor by `turn` radians, and raises it and its magnitude by the share `rise`. */
function moveVoltage(phasor: usize, magnitude: usize, turn: v128, rise: v128): void {
  const x = f64x2.mul(turn, turn);
  // sin = turn·(1 + x·odd) and cos = 1 + x·even
  let odd = f64x2.splat(-1.0 / 6);
  let even = term(-0.5, x, f64x2.splat(1.0 / 24));
  const isLong = f64x2.gt(x, f64x2.splat(SHORT_TURN * SHORT_TURN));
  if (v128.any_true(isLong)) {
    let sin = term(1.0 / 362880, x, term(-1.0 / 39916800, x, f64x2.splat(1.0 / 6227020800)));
    let cos = term(-1.0 / 3628800, x, term(1.0 / 479001600, x, f64x2.splat(-1.0 / 87178291200)));
    sin = term(-1.0 / 6, x, term(1.0 / 120, x, term(-1.0 / 5040, x, sin)));
    cos = term(-0.5, x, term(1.0 / 24, x, term(-1.0 / 720, x, term(1.0 / 40320, x, cos))));
    odd = v128.or(v128.bitselect(sin, odd, isLong), f64x2.gt(x, f64x2.splat(LARGEST_TURN * LARGEST_TURN)));
    even = v128.bitselect(cos, even, isLong);
  }
  // The phasor grows by itself times along + j·across.
  const scaled = f64x2.add(turn, f64x2.mul(turn, rise));
  const across = f64x2.add(scaled, f64x2.mul(f64x2.mul(scaled, x), odd));
  const along = f64x2.add(rise, f64x2.mul(f64x2.mul(scaled, turn), even));
  const re = v128.load(phasor);
  const im = v128.load(phasor, 64);
  const vm = v128.load(magnitude);
  v128.store(phasor, f64x2.add(re, productRe(along, across, re, im)));
  v128.store(phasor, f64x2.add(im, productIm(along, across, re, im)), 64);
  v128.store(magnitude, f64x2.add(vm, f64x2.mul(vm, rise)));
}

/** The upper two of four lanes, in double precision. */
function widenHigh(lanes: v128): v128 {
  return f64x2.promote_low_f32x4(v128.shuffle<f64>(lanes, lanes, 1, 1));
}

/**
 * unknowns += length·correction, with one length a lane, and a magnitude's step taken as a share of the base point's. A
 * length of 0 moves nothing, even if the correction is not finite. A phasor that turns too far for the series becomes NaN.
 */
export function advanceFlows(flows: Flows, correction: usize, lengths: usize): void {
  for (let k: usize = 0, count = flows.count; k < count; k++) {
    const links = linksOf(flows, k);
    const perBase = f32x4.splat(1 / <f32>busOf(flows, k).baseVm);
    for (let half: usize = 0; half < 64; half += 32) {
      const length = v128.load(lengths + (half >> 1));
      const moves = f32x4.ne(length, f32x4.splat(0));
      const entries = correction + (half >> 1);
      const step = v128.and(f32x4.mul(length, v128.load(entries + 32 * links.angle)), moves);
      const perVolt = f32x4.mul(length, perBase);
      const rise = v128.and(f32x4.mul(perVolt, v128.load(entries + 32 * links.magnitude)), moves);
      const moved = (links.leads < 0 ? flows.va + 64 * k : flows.imbalance + 64 * links.leads) + half;
      let low = f64x2.promote_low_f32x4(step);
      let high = widenHigh(step);
      v128.store(moved, f64x2.add(v128.load(moved), low));
      v128.store(moved, f64x2.add(v128.load(moved, 16), high), 16);
      if (links.leads >= 0) low = high = f64x2.splat(0);
      const phasor = flows.phasors + 128 * k + half;
      const magnitude = flows.vm + 64 * k + half;
      const highRise = widenHigh(rise);
      inline.always(moveVoltage(phasor, magnitude, low, f64x2.promote_low_f32x4(rise)));
      inline.always(moveVoltage(phasor + 16, magnitude + 16, high, highRise));
    }
  }
}
