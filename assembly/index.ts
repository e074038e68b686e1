export { multiplyCoupling, sweepBlock } from './coupling';
export { solveTransposedBlock } from './solve';
