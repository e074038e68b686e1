export { addKept, addMagnitudes, keepMagnitudes, multiplyBlock } from './columns';
export { multiplyCoupling, multiplyCouplingTransposed, sweepBlock } from './coupling';
export { analyse, factor, solve, solveTransposed } from './lu';
export { solveBlock, solveTransposedBlock } from './solve';
export { addCorrection, advanceFlows, mismatchFlows, startFlows, substitute } from './power-flow';
