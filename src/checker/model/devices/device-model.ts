import type { Equations } from '../equations.js';
import type { Node } from '../grid.js';
import type { Point } from '../point.js';

export interface DeviceModel {
  /** A regulated bus whose voltage it may take off the set point. It must then add its term to that bus's `setPoint`. */
  readonly frees?: Node;
  /** Injects what the device does at a point's voltages, so that its law holds there exactly. */
  settle(point: Point): void;
  add(equations: Equations): void;
}
