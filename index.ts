// The public library. Every name here is a promise; docs/library.md describes them.

export { loadCase } from './src/case/locate.js';
export { parseCase } from './src/case/read-case.js';
export { readStudy } from './src/study/read-study.js';
export { readCertificate, writeCertificate } from './src/certificate/file.js';
export { runStudy } from './api/run-study.js';
export { certify } from './api/certify.js';
export { region } from './api/region.js';
export { validate } from './api/validate.js';
export { trace } from './api/trace.js';
export { contingencies } from './api/contingencies.js';
export { certifySystem } from './src/certify/general/certify-system.js';
export { check } from './api/check.js';
export { powerFlow } from './src/powerflow/solve.js';
export { continuationPowerFlow } from './harness/continuation/cpf.js';
export { FlowcertError, InputError, NoAnswerError } from './src/errors.js';
export { InsecureBaseError } from './src/study/insecure.js';

export type { Branch, Bus, Case, Generator } from './src/case/case.js';
export type { HeldLimit, LimitReading, Stop, Study, Waiver } from './src/study/study.js';
export type { Certificate } from './src/certificate/certificate.js';
export type { Statement } from './src/certificate/file.js';
export type { StudySpec } from './api/arguments.js';
export type { RunOptions } from './api/run-study.js';
export type { Findings } from './harness/findings/findings.js';
export type { TraceOptions } from './api/trace.js';
export type { BudgetOptions as RegionOptions, CertifyOptions } from './src/objectives/certify.js';
export type { Bounds, GeneralSystem, SystemCertificate, SystemOptions } from './src/certify/general/types.js';
export type { CheckResult } from './api/check.js';
export type { Scope } from './src/study/scope.js';
export type { ValidateOptions, Validation } from './harness/validate/validate.js';
export type { Trace } from './harness/trace/types.js';
export type { Contingencies } from './harness/findings/outages.js';
export type { Continuation, ContinuationOptions } from './harness/continuation/cpf.js';
export type { PowerFlowOptions, PowerFlowResult } from './src/powerflow/solve.js';
export type { Progress, WorkOptions } from './src/runtime/work.js';
