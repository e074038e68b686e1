export { multiplyCoupling, multiplyCouplingTransposed, sweepBlock } from './coupling';
export { solveTransposedBlock } from './solve';
export { addCorrection, advanceFlows, mismatchFlows, startFlows, substitute } from './power-flow';
