import { InvalidArgumentError } from 'commander';
import { claimPath, compareJob, type CompareOptions, defaultMethods } from '../../jobs/compare.js';
import { type Method, METHODS } from '../../report/findings/comparison.js';
import { InputError } from '../../src/errors.js';
import { buildNetwork } from '../../src/network/build.js';
import { largestLoads } from '../../src/study/inputs.js';
import type { Command } from '../command.js';
import { campaignFlags, INTACT_FLAG } from '../flags/campaign.js';
import { AXES_FLAG, SAMPLING_FLAGS } from '../flags/sampling.js';
import { BUDGET_FLAGS } from '../flags/search.js';
import { studyFlagsBut, type StudyFlags } from '../flags/study.js';
import { refuseUnusedBudget } from '../flags/unused.js';
import { integerFrom, listOf, option } from '../flags/values.js';
import { defaultFolder } from '../outputs.js';
import { type CampaignFlags, runCampaignIn } from '../run-job.js';
import { DASH, STANDARD_INPUT } from '../standard-input.js';
import { loadStudy, type StudySource } from '../study-source.js';

interface Flags extends StudyFlags, CampaignFlags, CompareOptions {
  readonly largestLoads?: number;
  readonly claims?: Readonly<Record<string, string>>;
}

function addClaims(text: string, earlier: Flags['claims'] = {}): Flags['claims'] {
  const [, name, pattern] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Expected a name and a path, as in mine=results/{case}.csv.');
  if (Object.hasOwn(earlier, name)) throw new InvalidArgumentError(`The name "${name}" is given twice.`);
  return { ...earlier, [name]: pattern };
}

function parseMethod(text: string): Method {
  const method = METHODS.find((known) => known === text.trim());
  if (!method) throw new InvalidArgumentError(`Expected some of ${METHODS.join(', ')}, not "${text}".`);
  return method;
}

/** Bus numbers differ from case to case, so --largest-loads has to read the case before it can name the inputs. */
function sourceOf(argument: string, flags: Flags): StudySource {
  const source = loadStudy(argument, flags);
  if (flags.largestLoads === undefined) return source;
  const buses = largestLoads(buildNetwork(source.case), flags.largestLoads);
  if (buses.length < flags.largestLoads) {
    throw new InputError(`--largest-loads ${flags.largestLoads}: only ${buses.length} PQ buses have load`, {
      file: argument === DASH ? STANDARD_INPUT : argument,
    });
  }
  return loadStudy(argument, { ...flags, input: buses.map((bus) => ({ bus, quantity: 'load-p', weight: 1 })) });
}

export const command: Command<Flags> = {
  arguments: {
    '<cases...>': 'cases (grid files or names) with the flags below, or studies (.json, or - for standard input)',
  },
  options: [
    option(
      '--methods <names>',
      `some of ${METHODS.join(',')} (default: all but region that serve the objective)`,
      listOf(parseMethod),
    ),
    option(
      '--claims <name=file>',
      "also judge another method's sets, such as mine=results/{case}.csv; may be repeated",
      addClaims,
    ),
    option('--largest-loads <n>', "as inputs, load-p at each case's n most loaded PQ buses", integerFrom(1)).conflicts([
      'input',
      'inputs',
    ]),
    ...campaignFlags('comparison'),
    ...BUDGET_FLAGS,
    ...SAMPLING_FLAGS,
    AXES_FLAG,
    INTACT_FLAG,
    ...studyFlagsBut('--case'),
  ],

  async run(cases, flags) {
    const sources = cases.map((argument) => sourceOf(argument, flags));
    const { methods = defaultMethods(sources) } = flags;
    const search = { ...flags, refine: methods.includes('refine'), method: methods.find((each) => each === 'lp') };
    const hasBudget = flags.claims !== undefined || methods.includes('region');
    for (const { study } of hasBudget ? [] : sources) refuseUnusedBudget(search, study);
    const entriesIn = (folder: string): StudySource[] =>
      sources.map((source) => ({ ...source, ...source.seenFrom(folder) }));
    const patterns = Object.values(flags.claims ?? {});
    const inputs = sources.flatMap((source) => [
      ...source.inputs,
      ...patterns.map((each) => claimPath(each, source.name)),
    ]);
    return runCampaignIn(compareJob, entriesIn, flags, defaultFolder('comparison'), inputs);
  },
};
