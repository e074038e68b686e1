export { solveTransposedBlock } from './solve';
