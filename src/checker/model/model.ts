// The grid as a model for the kernel.
import type { Cell, StatedNumbers } from '../../certificate/certificate.js';
import type { Link } from '../kernel/chain.js';
import type { Expansion, Model } from '../kernel/proof.js';
import type { System } from '../kernel/system.js';
import type { DeviceModel } from './devices/device-model.js';
import { Equations } from './equations.js';
import { limitConditions, premiseConditions } from './limits.js';
import { addMeters } from './meters.js';
import { Point, type GuessedSolution } from './point.js';
import type { Posed } from './posed.js';

export class GridModel implements Model {
  /** `guesses` has the voltages at each link, if the proof has links. Every thread must be given the same. */
  constructor(
    private readonly posed: Posed,
    private readonly devices: readonly DeviceModel[],
    readonly inputs: number,
    private readonly numbers: StatedNumbers,
    private readonly guesses?: ReadonlyMap<Link, GuessedSolution>,
    private readonly observe?: (equations: Equations) => Expansion['observations'],
  ) {}

  expand(cell: Cell, system: System, links: readonly Link[]): Expansion {
    const points = links.map((link) => {
      const point = new Point(this.posed, this.devices, link.deviation, this.guesses?.get(link) as GuessedSolution);
      // Between two cells any point will do. The one at the head of the chain has to be the base point.
      return link.cells.length === 1 ? point.confirmSolved() : point;
    });
    const parts = [...this.devices, { add: (own: Equations): void => addMeters(own, this.numbers) }];
    const equations = new Equations(this.posed, parts, cell, system, points, this.guesses !== undefined);
    return {
      premises: premiseConditions(equations),
      limits: (bound) => limitConditions(equations, bound, this.numbers),
      observations: this.observe?.(equations),
    };
  }
}
