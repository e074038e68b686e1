import { count } from '../../report/format.js';
import { type CaseListing, listCases } from '../../src/case/catalogue.js';
import { fetchCase, type FetchedCase } from '../../src/case/fetch.js';
import { InputError } from '../../src/errors.js';
import type { Command, CommandResult } from '../command.js';
import { wrapped } from '../layout.js';

const HEADINGS: Readonly<Record<CaseListing['source'], string>> = {
  'built-in': 'Built in',
  folder: 'In the folders of FLOWCERT_CASES',
  cache: 'Downloaded',
  download: 'Public, to download with "flowcert cases fetch NAME"',
};

export const command: Command = {
  usage: '[fetch NAME...] [options]',
  arguments: {
    '[fetch]': "download from MATPOWER's repository into the cache",
    '[name...]': 'public cases, such as case118',
  },

  async run([action, ...names], { onProgress }) {
    if (action === undefined) return list();
    if (action !== 'fetch') throw new InputError(`unknown action "${action}": use "cases" or "cases fetch NAME..."`);
    if (names.length === 0) throw new InputError('name the cases to fetch; "flowcert cases" lists them');
    const cases: FetchedCase[] = [];
    for (const name of names) {
      onProgress?.({ task: `Fetching ${name}`, done: cases.length, total: names.length });
      cases.push(await fetchCase(name));
    }
    const lines = cases.map(
      ({ name, path, downloaded }) => `${name}: ${downloaded ? 'saved as' : 'already at'} ${path}`,
    );
    return { yes: true, json: { cases }, lines };
  },
};

function list(): CommandResult {
  const cases = listCases();
  const groups = Object.entries(HEADINGS).flatMap(([source, heading]) => {
    const names = cases.filter((listing) => listing.source === source).map(({ name }) => name);
    return names.length === 0 ? [] : ['', `${heading} (${count(names.length, 'case')}):`, ...wrapped(names)];
  });
  return { yes: true, json: { cases }, lines: groups.slice(1) };
}
