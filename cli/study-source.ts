import { basename, dirname, extname } from 'node:path';
import { type LoadedStudy, MAX_STUDY_BYTES, readStudyFile, wholeStudy } from '../src/study/read-study.js';
import { shedObjective, withoutOutages } from '../jobs/unused.js';
import type { Case } from '../src/case/case.js';
import { loadCase } from '../src/case/locate.js';
import { caseReference } from '../src/case/reference.js';
import { isJsonCase, searchCase } from '../src/case/search-path.js';
import { InputError } from '../src/errors.js';
import { parseTypedJson } from '../src/io/json.js';
import type { Inputs } from '../src/io/outputs.js';
import { assetPath } from '../src/runtime/assets.js';
import { parseStudy } from '../src/study/schema.js';
import { EVERY_LOAD, type Study, type StudyInput } from '../src/study/study.js';
import { labelsByRemarks, readCorrelationTable, readInputTable } from '../src/study/tables.js';
import type { StudyFlags } from './flags/study.js';
import { DASH, readStandardInput, STANDARD_INPUT, STANDARD_INPUT_PATH } from './standard-input.js';

/** A STUDY argument with its flags applied and its case read. */
export interface StudySource {
  /** For reports and folders. */
  readonly name: string;
  readonly case: Case;
  readonly study: Study;
  /** The file that messages about the inputs should name, if there is one. */
  readonly file?: string;
  readonly inputs: Inputs;
  /** Neither a study file nor a flag named any input. */
  readonly isBare: boolean;
}

/** The one study that is known by name. */
export const DEMO_STUDY = 'demo-wind';

/** `defaultInputs` are those of a bare case for which the flags give none. */
export function loadStudy(
  argument: string,
  flags: StudyFlags & { readonly keepsOutages?: boolean },
  defaultInputs: readonly StudyInput[] = EVERY_LOAD,
): StudySource {
  const isPiped = argument === DASH;
  // The folder of that name is the current one, so a piped study's paths start there.
  const file = isPiped ? STANDARD_INPUT : findStudy(argument);
  if (file === undefined && flags.case !== undefined) {
    throw new InputError(`--case replaces the case of a study file, but ${argument} is not one`);
  }
  const listed = [
    ...(flags.inputs === undefined ? [] : readInputTable(flags.inputs)),
    ...(flags.input ?? []).map(withoutInfiniteCaps),
  ];
  const matrix = typeof flags.correlation === 'string' ? flags.correlation : undefined;
  const spread = matrix === undefined ? defined({ correlation: flags.correlation }) : readCorrelationTable(matrix);
  const given = { ...defined({ case: flags.case, inputs: listed.length > 0 ? listed : undefined }), ...spread };
  const { study, tables } = file
    ? isPiped
      ? readPipedStudy(given)
      : readStudyFile(file, given)
    : { study: parseStudy({ case: argument, inputs: defaultInputs, ...given }), tables: [] };
  const asked = flags.branches === 'none' && !flags.keepsOutages ? withoutOutages(study) : study;
  const c = loadCase(study.case, file && flags.case === undefined ? dirname(file) : '.');
  return {
    name: file && !isPiped ? basename(file, extname(file)) : c.name,
    case: c,
    study: labelsByRemarks(
      override(file && listed.length === 0 ? forObjective(asked, flags) : asked, flags),
      flags.inputs,
    ),
    isBare: file === undefined && listed.length === 0,
    file: flags.input ? undefined : (flags.inputs ?? file),
    inputs: [isPiped ? STANDARD_INPUT_PATH : file, ...tables, flags.inputs, matrix, c.file],
  };
}

/** The study as a certificate in `folder` should carry it, so that its case is found from there. */
export function studyFor({ study, case: c }: StudySource, folder: string): Study {
  return { ...study, case: caseReference(study.case, c, folder) };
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

/** The keys that a file has for its own objective do not stand in the way of another that a flag asks for. */
function forObjective(study: Study, { objective = study.objective, set = study.set, correlation }: StudyFlags): Study {
  return {
    ...shedObjective(study, { objective, set }),
    ...(correlation !== undefined && { correlation: study.correlation }),
  };
}

function override(study: Study, flags: StudyFlags): Study {
  const { min, max, sigma, voltage, angle, active, thermal, outageRating, allowance, asOperated } = flags;
  const reactive = flags.reactive ?? (asOperated && 'switch');
  const balance = flags.participation ?? (asOperated && { participation: 'headroom' });
  const violatedAtBase = flags.dropViolated ? 'drop' : (flags.holdViolated ?? asOperated) && 'hold';
  const waive = flags.waive && [...(study.limits.waive ?? []), ...flags.waive];
  const moves = flags.move && [...(study.moves ?? []), ...flags.move];
  if (flags.twoSided && (flags.objective ?? study.objective) !== 'volume') {
    throw new InputError('to use --two-sided you need the objective "volume"');
  }
  const sides = ({ weight }: StudyInput): object =>
    flags.twoSided ? { lowerWeight: weight, upperWeight: weight } : {};
  return parseStudy({
    ...study,
    ...defined({ contingencies: flags.branches, generatorContingencies: flags.generators }),
    ...defined({ objective: flags.objective, set: flags.set, moves, balance, assumeBalanced: flags.assumeBalanced }),
    inputs: study.inputs.map((input) =>
      withoutInfiniteCaps({ ...sides(input), ...input, ...defined({ min, max, sigma }) }),
    ),
    limits: {
      ...study.limits,
      ...(flags.dropViolated && { allowance: undefined }),
      ...defined({ voltage, angle, active, reactive, thermal, outageRating, violatedAtBase, allowance, waive }),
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
