import { basename, dirname, extname } from 'node:path';
import { type LoadedStudy, MAX_STUDY_BYTES, readStudyFile, wholeStudy } from '../src/study/read-study.js';
import { listsOutages } from '../jobs/admission.js';
import type { CaseStudy } from '../jobs/job.js';
import { basePointOf } from '../jobs/power-flow.js';
import { loadCase } from '../src/case/locate.js';
import { caseReference } from '../src/case/reference.js';
import { isJsonCase, searchCase } from '../src/case/search-path.js';
import { InputError } from '../src/errors.js';
import { parseTypedJson } from '../src/io/json.js';
import type { Inputs } from '../src/io/outputs.js';
import { buildNetwork } from '../src/network/build.js';
import { assetPath } from '../src/runtime/assets.js';
import { resolveInputs } from '../src/study/inputs.js';
import { movedCase } from '../src/study/moves.js';
import { type ObjectiveFacts, objectiveOf } from '../src/study/objectives.js';
import { readContingencies } from '../src/study/outage-lists/read.js';
import { parseStudy } from '../src/study/schema.js';
import { EVERY_LOAD, type Study, type StudyInput } from '../src/study/study.js';
import { labelsByRemarks, readCorrelationTable, readInputTable } from '../src/study/tables.js';
import type { StudyFlags } from './flags/study.js';
import { refuseUnusedFlags } from './flags/unused.js';
import { DASH, readStandardInput, STANDARD_INPUT, STANDARD_INPUT_PATH } from './standard-input.js';

/** A STUDY argument with its flags applied and its case read. */
export interface StudySource extends CaseStudy {
  /** For reports and folders. */
  readonly name: string;
  /** The file that messages about the inputs should name, if there is one. */
  readonly file?: string;
  readonly inputs: Inputs;
  /** Neither a study file nor a flag named any input. */
  readonly isBare: boolean;
  /** The study as a certificate in `folder` should carry it, so that its case is found from there. */
  readonly seenFrom: (folder: string) => CaseStudy;
}

/** The one study that is known by name. */
export const DEMO_STUDY = 'demo-wind';

/** What a command does with its study. */
export interface StudyUse {
  /** For a bare case whose flags give no inputs. Default: every load. */
  readonly defaultInputs?: readonly StudyInput[];
  /** Where it reads more or less of the inputs than the objective does. */
  readonly reads?: (facts: ObjectiveFacts) => Partial<ObjectiveFacts>;
  /** It asks something else than the objective does, so --transfer implies none. */
  readonly hasOwnQuestion?: boolean;
  /** It takes outages even if the study lists none. */
  readonly outages?: boolean;
}

export function loadStudy(argument: string, flags: StudyFlags, use: StudyUse = {}): StudySource {
  const isPiped = argument === DASH;
  // The folder of that name is the current one, so a piped study's paths start there.
  const file = isPiped ? STANDARD_INPUT : findStudy(argument);
  if (file === undefined && flags.case !== undefined) {
    throw new InputError(`--case replaces the case of a study file, but ${argument} is not one`);
  }
  const listed = [
    ...(flags.inputs === undefined ? [] : readInputTable(flags.inputs)),
    ...[...(flags.input ?? []), ...(flags.transfer ?? [])].map(withoutInfiniteCaps),
  ];
  const matrix = typeof flags.correlation === 'string' ? flags.correlation : undefined;
  const spread = matrix === undefined ? defined({ correlation: flags.correlation }) : readCorrelationTable(matrix);
  const given = { ...defined({ case: flags.case, inputs: listed.length > 0 ? listed : undefined }), ...spread };
  const { study: read, tables } = file
    ? isPiped
      ? readPipedStudy(given)
      : readStudyFile(file, given)
    : { study: parseStudy({ case: argument, inputs: use.defaultInputs ?? EVERY_LOAD, ...given }), tables: [] };
  // Elsewhere --branches none asks for the intact network, and so for no generator outage either.
  const generators = flags.generators ?? (flags.branches === 'none' && !use.outages ? 'none' : undefined);
  const isTransferAlone = flags.transfer?.length === listed.length && !flags.set && !use.hasOwnQuestion;
  const objective =
    flags.objective ?? (isTransferAlone && read.objective === 'robustness' && !read.set ? 'loadability' : undefined);
  const c = loadCase(read.case, file && flags.case === undefined ? dirname(file) : '.');
  const branches = flags.list === undefined ? flags.branches : readContingencies(flags.list, c);
  const study = labelsByRemarks(override(read, { ...flags, branches, generators, objective }), flags.inputs);
  const facts = objectiveOf(study);
  refuseUnusedFlags(flags, study, { ...facts, ...use.reads?.(facts) }, use.outages || listsOutages(study));
  return {
    name: file && !isPiped ? basename(file, extname(file)) : c.name,
    case: c,
    study,
    seenFrom: (folder) => ({ case: c, study: { ...study, case: caseReference(study.case, c, folder) } }),
    isBare: file === undefined && listed.length === 0,
    file: (flags.input ?? flags.transfer) ? undefined : (flags.inputs ?? file),
    inputs: [isPiped ? STANDARD_INPUT_PATH : file, ...tables, flags.inputs, matrix, flags.list, c.file],
  };
}

/** The argument of a command that has no use for inputs, so that a study may leave them out. */
export function loadBasePoint(
  argument: string,
  flags: StudyFlags,
): ReturnType<typeof basePointOf> & { inputs: Inputs } {
  const source = loadStudy(argument, { ...flags, input: EVERY_LOAD }, { hasOwnQuestion: true });
  return { ...basePointOf(source), inputs: source.inputs };
}

/** Whether its region is a polygon, which alone has a budget. */
export function hasTwoInputs({ case: c, study, file }: StudySource): boolean {
  const moved = movedCase(buildNetwork(c), study.moves ?? [], file);
  return resolveInputs(buildNetwork(moved), study, file).length === 2;
}

function readPipedStudy(given: object): LoadedStudy {
  const text = readStandardInput(MAX_STUDY_BYTES);
  const refuse = (cause: string): never => {
    throw new InputError(cause, { file: STANDARD_INPUT });
  };
  if (text.trim() === '') refuse(`it is empty, and "${DASH}" asks for a study there`);
  // How MATPOWER's and pandapower's files show themselves.
  if (/^\s*(function\b|%|\{\s*"_module")/.test(text))
    refuse('this is a case, and only a study in JSON is read here; give a case by its file or name');
  return wholeStudy(parseTypedJson(text, STANDARD_INPUT), STANDARD_INPUT, given);
}

/** The study file that an argument means, or nothing if it means a case. */
function findStudy(argument: string): string | undefined {
  if (argument === DEMO_STUDY && !searchCase(argument, '.')) return assetPath('cases', `${DEMO_STUDY}.json`);
  return /\.json[c5]?$/i.test(argument) && !isJsonCase(searchCase(argument, '.') ?? argument) ? argument : undefined;
}

function override(study: Study, flags: StudyFlags): Study {
  const { min, max, sigma, voltage, angle, active, thermal, monitor, outageRating, allowance, asOperated } = flags;
  const reactive = flags.reactive ?? (asOperated && 'switch');
  const shares = flags.participation ?? (asOperated ? { participation: 'headroom' } : study.balance);
  if (flags.saturate && shares === 'slack') {
    throw new InputError('--saturate needs buses that share the imbalance: add --participation or --as-operated');
  }
  const saturate = flags.saturate ?? (study.balance !== 'slack' && study.balance.saturate);
  const balance = saturate && shares !== 'slack' ? { ...shares, saturate } : shares;
  const violatedAtBase = flags.dropViolated ? 'drop' : (flags.holdViolated ?? asOperated) && 'hold';
  const waive = flags.waive && [...(study.limits.waive ?? []), ...flags.waive];
  const moves = flags.move && [...(study.moves ?? []), ...flags.move];
  const { objective = study.objective, set = study.set } = flags;
  // A file's correlation is for its own objective, and does not stand in the way of another that a flag asks for.
  const isReplaced = objectiveOf(study).usesCorrelation && !objectiveOf({ objective, set }).usesCorrelation;
  const sides = ({ weight }: StudyInput): object =>
    flags.twoSided ? { lowerWeight: weight, upperWeight: weight } : {};
  return parseStudy({
    ...study,
    ...defined({ contingencies: flags.branches, generatorContingencies: flags.generators }),
    ...(isReplaced && { correlation: undefined }),
    ...defined({ objective, set, moves, balance, assumeBalanced: flags.assumeBalanced }),
    ...defined({ loadModel: flags.loadModel, storedPositions: flags.storedPositions }),
    inputs: study.inputs.map((input) =>
      withoutInfiniteCaps({ ...sides(input), ...input, ...defined({ min, max, sigma }) }),
    ),
    limits: {
      ...study.limits,
      ...defined({
        voltage,
        angle,
        active,
        reactive,
        thermal,
        monitor,
        outageRating,
        outageVoltage: flags.outageVoltage,
        violatedAfterOutage: flags.holdOutages && 'hold',
        violatedAtBase,
        allowance,
        waive,
      }),
    },
  });
}

/** A study is stored as JSON, which has no infinity. It says "no cap" by leaving the key out. */
function withoutInfiniteCaps(input: StudyInput): object {
  return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== Infinity && value !== -Infinity));
}

function defined(record: object): object {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== undefined));
}
