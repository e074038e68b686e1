import type { Equations } from '../equations.js';
import type { Node } from '../grid.js';
import type { Point } from '../point.js';

export interface DeviceModel {
  /** A regulated bus whose voltage it may take off the set point. It must then add its term to that bus's `setPoint`. */
  readonly frees?: Node;
  /** Regulated buses that do not hold their own voltage at all. It must give each an equation in place of that. */
  readonly releases?: readonly Node[];
  /** Makes its law hold exactly at a point's voltages: first by what it injects, and then by the reactive output that is left. */
  settle?(point: Point): void;
  generate?(point: Point): void;
  add(equations: Equations): void;
}
