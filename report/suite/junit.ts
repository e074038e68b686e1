import { type Markup, xml } from '../render/markup.js';
import { summarise } from '../study/summary.js';
import { detailsOf, isOk, statusWords, type StudyResult, type SuiteResult } from './result.js';

function secondsOf({ findings, job }: StudyResult): number {
  return job?.seconds ?? Object.values(findings?.seconds ?? {}).reduce((sum, seconds) => sum + seconds, 0);
}

/** One test case per study, in the JUnit format that CI servers read. */
export function junitXml({ name, studies }: SuiteResult): string {
  const errors = studies.filter(({ status }) => status === 'error').length;
  const failures = studies.filter((study) => !isOk(study)).length - errors;
  const time = studies.reduce((sum, study) => sum + secondsOf(study), 0).toFixed(3);
  const totals = xml`name="${name}" tests="${studies.length}" failures="${failures}" errors="${errors}" time="${time}"`;
  return xml`<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${totals}>
  <testsuite ${totals} skipped="0">
${studies.map((study) => testCase(study, name))}  </testsuite>
</testsuites>
`.toString();
}

function testCase(study: StudyResult, suite: string): Markup {
  const details = detailsOf(study);
  const tag = study.status === 'error' ? 'error' : 'failure';
  const problem = xml`      <${tag} type="${statusWords(study)}" message="${details[0]}">${details.join('\n')}</${tag}>\n`;
  const summary = study.findings ? summarise(study.findings) : study.job?.summary;
  const output = summary && xml`      <system-out>${summary.join('\n')}</system-out>\n`;
  return xml`    <testcase classname="${suite}" name="${study.name}" time="${secondsOf(study).toFixed(3)}">
${!isOk(study) && problem}${output}    </testcase>\n`;
}
