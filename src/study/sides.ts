// The two sides of a limit.

/** A base point nearer than this to a limit, in p.u. or radians, leaves no room to certify. */
export const TOUCHING = 1e-6;

export const SIDES = ['lower', 'upper'] as const;

export const OPEN = { lower: -Infinity, upper: Infinity };
