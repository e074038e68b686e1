// Folders of earlier releases have no record. Names and content show which files came from flowcert, but not whether
// somebody has edited them since, so what is found here may be moved and never removed.
import { join } from 'node:path';
import { namesIn } from './attempt.js';
import { plainFile } from './folder-record.js';
import { MIB } from './text.js';

const KINDS: readonly (readonly [name: RegExp, content: RegExp])[] = [
  [/^(report|contingencies)\.html$/, /<p class="context">flowcert · /],
  [/^(certificate|region|intact|(branch|generator)-\d+)\.json$/, /^\{\s*"format": "flowcert-certificate\//],
  [
    /^(ranges|voltage-bands|loadings|curve|contingencies|network|plane(-stretched|-close-up)?)\.svg$/,
    /^<svg [^>]* role="img" [^>]* fill="#1b2430">/,
  ],
  [/^(closest|dropped|base-violations|outage-violations)\.csv$/, /^(outage,)?limit,side,bus,branch,from,to,bus name,/],
  [/^summary\.csv$/, /^study,(status,)?verdict,checked,case,/],
  [/^(ranges|common-range)\.csv$/, /^bus,quantity,(lower,upper|least,most|least alone,most alone|end),unit/],
  [/^(region-)?claim\.csv$/, /^item,description\nCase file,/],
  [/^(region-)?voltage-bands\.csv$/, /^bus,lower limit \(p\.u\.\),proved lowest /],
  [/^(region-)?loadings\.csv$/, /^branch,from,to,base \(in unit\),sampled greatest /],
  [/^witness\.csv$/, /^bus,quantity,deviation \(in unit\),/],
  [/^violations\.csv$/, /^claim,source,sample,limit,/],
  [/^boundary\.csv$/, /^angle \(degrees\),radius \(/],
  [/^times\.csv$/, /^study,certify time \(s\),/],
  [/^region-vertices\.csv$/, /^[a-z-]+ at bus \d+ \(.*\),[a-z-]+ at bus \d+ \(/],
  [/^region-inequalities\.csv$/, /^coefficient of [a-z-]+ at bus \d+ \(/],
  [
    /^region\.lp$/,
    /^\\ [^]*\n objective: 0 u1 \+ 0 u2\nSubject To\n( edge\d+: .*\n)*Bounds\n u1 free\n u2 free\nEnd\n$/,
  ],
  [/^contingencies\.csv$/, /^branch,from,to,status,rank,scale,/],
  [/^differences\.csv$/, /^study,field,change,expected,/],
  [/^junit\.xml$/, /<testsuites name="[^"]*" tests="\d+" failures="\d+" errors="\d+" time="[\d.]+">\n {2}<testsuite /],
  [/^curve\.csv$/, /^lambda,total load \(MW\)/],
  [/^crossings\.csv$/, /^lambda,limit,side,bus,/],
  [/^buses\.csv$/, /^bus,vm \(p\.u\.\),va \(degrees\)/],
  [/^generators\.csv$/, /^bus,pg \(MW\),qg \(MVAr\)/],
  [/^branches\.csv$/, /^from,to,pf \(MW\),qf \(MVAr\),/],
];

/** These say nothing of an earlier report: `certify`, `region` and other test tools write them where the user likes. */
const SINGLE_FILES = /^(certificate\.json|intact\.json|branch-.*|region[.-].*|junit\.xml)$/;

/** The files in `folder` that have the name and the content of a report's file, as names inside it. */
export function lookalikes(folder: string): string[] {
  const studies = namesIn(join(folder, 'studies')).map((study) => `studies/${study}/`);
  return ['', 'certificates/', ...studies].flatMap((place) =>
    namesIn(join(folder, place))
      .filter((name) => looksLike(name, join(folder, place, name)))
      .map((name) => place + name),
  );
}

/** Whether these lookalikes show that the folder holds a whole report. */
export function amountToReport(names: readonly string[]): boolean {
  return names.some((name) => !SINGLE_FILES.test(name));
}

/** Whether the file at `path` reads like the report's file called `name`. */
export function looksLike(name: string, path: string): boolean {
  const [, content] = KINDS.find(([names]) => names.test(name)) ?? [];
  return content?.test(plainFile(path)?.toString('utf8', 0, MIB) ?? '') ?? false;
}
