import { leftOutWords } from '../description.js';
import type { Findings } from '../findings/findings.js';
import { abridged, count, figure, printable, provedRisk, provedShare, roundDown } from '../format.js';
import { checkedField } from '../tables.js';
import { scaleWords } from '../study/wording.js';
import { detailsOf, isOk, statusWords, type SuiteResult } from './result.js';

const LISTED = 8;

export function suiteHeadline({ ok, studies }: SuiteResult): string {
  const all = count(studies.length, 'study', 'studies');
  if (!ok) return `Failed: ${studies.filter((study) => !isOk(study)).length} of ${all}`;
  if (studies.some(({ status }) => status === 'updated')) return `Updated: the golden values of ${all} were written`;
  return `Passed: ${all}, as ${studies.length === 1 ? 'its golden file expects' : 'their golden files expect'}`;
}

/** A study's main figure, in a few words. */
export function resultWords(findings: Findings): string {
  const { certificate, verdict } = findings;
  if (!certificate) return verdict;
  if (certificate.verdict) return `${verdict}, ${provedShare(certificate.fraction ?? 0)} proved`;
  if (certificate.probability !== undefined) return `probability ${provedShare(certificate.probability)}`;
  if (certificate.risk !== undefined) return `risk at most ${provedRisk(certificate.risk)}`;
  if (certificate.logVolume !== undefined) return `log volume ${figure(roundDown(certificate.logVolume))}`;
  return `${certificate.ellipsoid ? 'ellipsoid of radius' : 'scale'} ${scaleWords(findings)}`;
}

/** For a terminal: a line per study with what went wrong under it, then the verdict. */
export function summariseSuite(result: SuiteResult): string[] {
  const width = Math.max(...result.studies.map(({ name }) => name.length));
  const lines = result.studies.flatMap((study) => {
    const { name, findings } = study;
    const shown = abridged(detailsOf(study), LISTED);
    const status = isOk(study) ? study.status : statusWords(study).toUpperCase();
    const row = `${status.padEnd(8)} ${name.padEnd(width)}  ${findings ? figuresOf(findings) : ''}`;
    return [row.trimEnd(), ...shown.map((detail) => `         ${detail}`)];
  });
  return [...lines, '', suiteHeadline(result)].map(printable);
}

function figuresOf(findings: Findings): string {
  const { validation, scope } = findings;
  const checked = checkedField(findings);
  return [
    resultWords(findings),
    ...(typeof validation?.ratio === 'number' ? [`ratio ${figure(validation.ratio)}`] : []),
    checked === 'yes' ? 'checked' : checked === 'no' ? 'not checked' : checked,
    leftOutWords(scope),
  ]
    .filter(Boolean)
    .join('; ');
}
