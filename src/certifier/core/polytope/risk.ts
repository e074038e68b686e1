/*
 * The probability that normal inputs leave a polytope is at most the sum of its faces' tails. Faces that nearly
 * coincide are counted twice in that sum. Hunter's bound takes that back: with the faces in a tree, each counts only
 * where its parent holds. docs/proof.md has the formulas, which the checker evaluates again.
 */
import { dot } from '../dense.js';
import { upperTail } from '../sides/normal.js';
import { slackOf, type Polytope, type PolytopeBuilder } from './builder.js';
import { slopesOf, type RowFace } from './face.js';
import type { Goal } from './search.js';

/** An upper bound on the probability that a face is broken while its parent, if it has one, is not. */
export interface FaceRisk {
  readonly risk: number;
  readonly parent?: number;
}

export interface Risks {
  readonly risk: number;
  readonly faces: readonly FaceRisk[];
}

const MOST_IN_TREE = 600;
/** A face with less than this share of the sum is not worth a parent. */
const LEAST_SHARE = 1e-6;
/** The parents that are tried for each face: those most correlated with it. */
const CANDIDATES = 3;
const LARGEST_CORRELATION = 1 - 1e-6;
const SLICES = 48;
const SLICES_PER_UNIT = 12;
/** Room for the checker's enclosures: relative, and absolute. */
const ROOM = 1e-4;
const LEAST_RISK = 1e-30;

export function leastRisk(builder: PolytopeBuilder): Goal<Risks> {
  return {
    scale: 1,
    pursue: (start, improve) => improve(start),
    judge(polytope) {
      const faces = faceRisks(builder, polytope).map((face) => ({ ...face, risk: stated(face.risk) }));
      const { lower, upper } = polytope.inputs;
      const ofInputs = builder.covariance.sigmas.reduce(
        (sum, sigma, i) => sum + upperTail(upper[i] / sigma) + upperTail(-lower[i] / sigma) + LEAST_RISK,
        0,
      );
      const sum = stated(faces.reduce((total, { risk }) => total + risk, ofInputs));
      return { risk: Math.min(sum, 1), faces, merit: -sum };
    },
  };
}

/** With the checker's room, and rounded up to four digits. */
function stated(risk: number): number {
  const value = (1 + ROOM) * risk + LEAST_RISK;
  const rounded = Number(value.toPrecision(4));
  return rounded >= value ? rounded : Number((rounded + 10 ** (Math.floor(Math.log10(value)) - 3)).toPrecision(4));
}

function faceRisks({ map, covariance }: PolytopeBuilder, { faces, slack }: Polytope): FaceRisk[] {
  /** The least distances of a face's upper and lower side, in standard deviations. */
  const nearest = (face: RowFace): number[] =>
    [face.upper, -face.lower].map((side) => (side * (1 - 1e-6) - slackOf(face, slack)) / face.deviation);
  const risks: FaceRisk[] = faces.map((face) => ({ risk: nearest(face).reduce((sum, z) => sum + upperTail(z), 0) }));
  const total = risks.reduce((sum, { risk }) => sum + risk, 0);
  const heavy = [...risks.keys()]
    .filter((k) => risks[k].risk > LEAST_SHARE * total + LEAST_RISK)
    .sort((a, b) => risks[b].risk - risks[a].risk)
    .slice(0, MOST_IN_TREE)
    .map((index) => {
      const face = faces[index];
      const slopes = slopesOf(face, map.toInputs);
      const spread = covariance.times(slopes);
      const uncertainty = covariance.uncertainty(slopes);
      const least = Math.sqrt(Math.max(dot(slopes, spread) - uncertainty ** 2, 0));
      return { index, face, slopes, spread, uncertainty, farthest: [face.upper / least, -face.lower / least] };
    });

  // A parent is heavier than its child, so there is no cycle.
  heavy.forEach((child, place) => {
    const candidates = heavy.slice(0, place).map((parent) => {
      const shared = dot(child.slopes, parent.spread);
      const least = Math.abs(shared) - child.uncertainty * parent.uncertainty;
      return { parent, opposed: shared < 0, correlation: least / (child.face.deviation * parent.face.deviation) };
    });
    candidates.sort((a, b) => b.correlation - a.correlation);
    for (const { parent, opposed, correlation } of candidates.slice(0, CANDIDATES)) {
      if (!(correlation > 0)) break;
      const ends = opposed ? parent.farthest.toReversed() : parent.farthest;
      const rho = Math.min(correlation, LARGEST_CORRELATION);
      const risk = nearest(child.face).reduce((sum, z, side) => sum + tailAlone(z, ends[side], rho), 0);
      if (risk < 0.98 * risks[child.index].risk) risks[child.index] = { risk, parent: parent.index };
    }
  });
  return risks;
}

/**
 * An upper bound on P(Z > a and Z′ ≤ b), for standard normals with the correlation ρ ≥ 0. Given Z = z, Z′ ≤ b is the less
 * likely the larger z is, so each slice of Z's tail is charged as at its start.
 */
export function tailAlone(a: number, b: number, rho: number): number {
  const spread = Math.sqrt(1 - rho * rho);
  const width = Math.min(spread, 1 / Math.max(a, 1)) / SLICES_PER_UNIT;
  let sum = 0;
  let beyond = upperTail(a);
  for (let k = 0; k <= SLICES; k++) {
    const further = k < SLICES ? upperTail(a + (k + 1) * width) : 0;
    sum += (beyond - further) * upperTail((rho * (a + k * width) - b) / spread);
    beyond = further;
  }
  return sum;
}
