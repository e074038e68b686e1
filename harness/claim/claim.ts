import { type Shape as ShapeName, statedClaim } from '../../src/certificate/claim.js';
import type { Statement } from '../../src/certificate/file.js';
import { InputError, NoAnswerError } from '../../src/errors.js';
import { objectiveOf } from '../../src/study/objectives.js';
import type { Problem } from '../../src/study/problem.js';
import { BOX, type BoxClaim } from './box.js';
import { ELLIPSOID, type EllipsoidClaim } from './ellipsoid.js';
import { claimAbout, parseSet } from './external.js';
import { POLYGON, type PolygonClaim } from './polygon.js';
import { POLYTOPE, type PolytopeClaim } from './polytope.js';
import { SEGMENT, type SegmentClaim } from './segment.js';
import type { Shape } from './shape.js';

export type Claim = BoxClaim | SegmentClaim | PolygonClaim | PolytopeClaim | EllipsoidClaim;

/** A shape that a certificate can state, and that has no entry here, is a compile error. */
const SHAPES: { readonly [Name in ShapeName]: Shape<Extract<Claim, { shape: Name }>> } = {
  box: BOX,
  segment: SEGMENT,
  polygon: POLYGON,
  polytope: POLYTOPE,
  ellipsoid: ELLIPSOID,
};

/** The methods of a claim's shape. They must be given that same claim. */
export function shapeOf({ shape }: Pick<Claim, 'shape'>): Shape<Claim> {
  return SHAPES[shape] as Shape<Claim>;
}

/** The set that a certificate claims. Its proof is never looked at. */
export function claimOf(certificate: Statement, problem: Problem): Claim {
  const stated = statedClaim({ ...certificate, study: problem.study });
  if (stated.shape !== 'nothing') {
    const claim =
      stated.shape === 'external'
        ? claimAbout(problem, parseSet(problem.inputs, stated.external.set, 'certificate'), stated.external.anchor)
        : shapeOf(stated).read(stated, problem, certificate);
    return certificate.reached ? { ...claim, reached: true } : claim;
  }
  if (objectiveOf(problem.study).caps === 'range')
    throw new NoAnswerError('The certificate claims no part of the given range.');
  throw new InputError('the certificate has no "box"');
}
