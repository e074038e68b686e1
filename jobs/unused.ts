// A job refuses a study that asks for something it would ignore. Readers and the checker do not, so that every stored
// study and certificate still opens.
import type { Case } from '../src/case/case.js';
import { InputError } from '../src/errors.js';
import { buildNetwork } from '../src/network/build.js';
import { resolveInputs } from '../src/study/inputs.js';
import { movedCase } from '../src/study/moves.js';
import { type ObjectiveFacts, objectiveOf } from '../src/study/objectives.js';
import type { Input, Problem } from '../src/study/problem.js';
import { type ResolveOptions, resolveStudy } from '../src/study/resolve.js';
import type { Study, StudyInput } from '../src/study/study.js';

/** Whether an objective reads each of the keys of an input that only some objectives read. */
const INPUT_KEYS = {
  sigma: ({ usesSigma }) => usesSigma,
  weight: ({ weights }) => weights !== 'unused',
  lowerWeight: ({ weights }) => weights === 'importance',
  upperWeight: ({ weights }) => weights === 'importance',
  min: ({ caps }) => caps !== 'unused',
  max: ({ caps }) => caps !== 'unused',
} satisfies Partial<Record<keyof StudyInput, (facts: ObjectiveFacts) => boolean>>;
type InputKey = keyof typeof INPUT_KEYS;

const unreadKeys = (facts: ObjectiveFacts): InputKey[] =>
  (Object.keys(INPUT_KEYS) as InputKey[]).filter((key) => !INPUT_KEYS[key](facts));

/** The study's inputs, for a refusal that comes before its base point is solved. */
export function inputsOf(c: Case, study: Study, file?: string): Input[] {
  const network = buildNetwork(c);
  return resolveInputs(study.moves ? buildNetwork(movedCase(network, study.moves, file)) : network, study, file);
}

export function listsOutages({ contingencies = 'none', generatorContingencies = 'none' }: Study): boolean {
  return contingencies !== 'none' || generatorContingencies !== 'none';
}

/** The study of the intact network alone. */
export function withoutOutages(study: Study): Study {
  const limits = { ...study.limits, outageRating: undefined };
  return { ...study, limits, contingencies: undefined, generatorContingencies: undefined };
}

/** For a job that proves nothing under outages. */
export function requireIntact(study: Study, file?: string): void {
  const asked = listsOutages(study)
    ? 'lists outages'
    : (study.limits.outageRating ?? 'A') !== 'A' && 'has an outage rating';
  if (!asked) return;
  const advice =
    '"contingencies" and "hosting" study outages. For the intact network, add --branches none, or remove the key';
  throw new InputError(`the study ${asked}, which this would not cover. ${advice}`, { file });
}

/** Refuses a key that the objective, or the job that `facts` describe, would ignore. */
export function refuseUnusedKeys(study: Study, file?: string, facts: ObjectiveFacts = objectiveOf(study)): void {
  const refuse = (key: string, reader: string = facts.called): never => {
    throw new InputError(`${reader} would ignore ${key}; leave it out`, { file });
  };
  const { inputs, correlation, set, limits } = study;
  for (const key of unreadKeys(facts)) {
    const place = inputs.findIndex((input) => input[key] !== (key === 'weight' ? 1 : undefined));
    if (place >= 0) refuse(`the "${key}" of input ${place + 1}`);
  }
  if (correlation && !facts.usesCorrelation) refuse('the correlation');
  if (set && set !== facts.shape) refuse(`the set "${set}"`);
  if (limits.allowance && limits.violatedAtBase !== 'hold') refuse('the allowance', 'a study that holds no limit');
  if (
    (limits.outageRating ?? 'A') !== 'A' &&
    (limits.thermal === 'off' || Object.hasOwn(Object(limits.thermal), 'timesBase'))
  ) {
    refuse('the outage rating', "a study that does not use the case's ratings");
  }
}

/** The problem of a job that answers the study's own objective, on the intact network. */
export function pose(c: Case, study: Study, caller: ResolveOptions): Problem {
  requireIntact(study, caller.file);
  refuseUnusedKeys(study, caller.file);
  return resolveStudy(c, study, caller);
}

/** For a job that asks a question of its own, and reads a study's inputs as the objective `like` does. */
export function refuseObjective(study: Study, job: string, like: Study['objective'], file?: string): void {
  if (study.objective !== 'robustness' && study.objective !== like) {
    const advice = 'leave it out, or replace it with --objective robustness';
    throw new InputError(`${job} would ignore the objective "${study.objective}"; ${advice}`, { file });
  }
  refuseUnusedKeys(study, file, { ...objectiveOf({ objective: like }), called: job });
}

/** The study less the keys that only its own objective reads, for a user who asks for the objective `next` instead. */
export function shedObjective(study: Study, next: Pick<Study, 'objective' | 'set'>): Study {
  const own = objectiveOf(study);
  const wanted = objectiveOf(next);
  const shed = unreadKeys(wanted).filter((key) => INPUT_KEYS[key](own));
  const cleared = Object.fromEntries(shed.map((key) => [key, key === 'weight' ? 1 : undefined]));
  return {
    ...study,
    inputs: study.inputs.map((input) => ({ ...input, ...cleared })),
    set: study.set === own.shape && study.set !== wanted.shape ? undefined : study.set,
    correlation: own.usesCorrelation && !wanted.usesCorrelation ? undefined : study.correlation,
  };
}
