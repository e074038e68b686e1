export { multiplyCoupling, multiplyCouplingTransposed, sweepBlock } from './coupling';
export { solveTransposedBlock } from './solve';
