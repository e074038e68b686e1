// What a build of flowcert offers to those who rely on it, as lists of names.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import ts from 'typescript';

/** Every name that the package exports, as "value NAME" or "type NAME", and each type's fields as "type NAME.FIELD". */
export function exportsOf(dist: string) {
  const entry = join(dist, 'index.d.ts');
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, lib: ['lib.es2023.d.ts'], types: [] });
  const checker = program.getTypeChecker();
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)!)!);
  return exported.flatMap((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    if (symbol.flags & ts.SymbolFlags.Value) return [`value ${alias.name}`];
    const fields = checker.getDeclaredTypeOfSymbol(symbol).getProperties();
    return [`type ${alias.name}`, ...fields.map(({ name }) => `type ${alias.name}.${name}`)];
  });
}

/** The flags that a help text lists, with VALUE after those that take one. */
export const flagsIn = (help: string) =>
  [...help.matchAll(/^ {2}(?:-\w, )?(--[\w-]+(?: <)?)/gm)].map(([, flag]) => flag.replace(' <', ' VALUE'));

/** The path to every field, such as "box[].lower". */
export function fieldsOf(value: unknown, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [path];
  if (Array.isArray(value)) return [...new Set([path, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))])];
  // Keys that are bus numbers are data.
  const inner = Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${key.replace(/^\d+$/, 'N')}`));
  return [...new Set([path, ...inner])];
}

/** Each column of each CSV file in a folder, as "FILE: HEADING", and the names of its other files. */
export function filesIn(folder: string) {
  const names = existsSync(folder) ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
  return names.flatMap((name) => {
    if (!name.endsWith('.csv')) return /^(?!results|\.).*\.\w+$/.test(name) ? [name] : [];
    const [header] = parse(readFileSync(join(folder, name)), { to: 1 });
    return header.map((heading) => `${name}: ${heading}`);
  });
}

/** The project's environment variables that the built code reads. */
export function variablesOf(dist: string) {
  const files = readdirSync(dist, { recursive: true, encoding: 'utf8' }).filter((name) =>
    /^(?!bench).*\.js$/.test(name),
  );
  const lines = files.flatMap((name) => readFileSync(join(dist, name), 'utf8').match(/.*\benv\b.*/g) ?? []);
  return [...new Set(lines.join().match(/FLOWCERT_[A-Z_]+/g))];
}
