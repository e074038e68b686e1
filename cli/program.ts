import { createRequire } from 'node:module';
import { Command, CommanderError } from 'commander';
import { InputError } from '../src/errors.js';
import type { Command as Subcommand } from './command.js';
import { describeFailure } from './failure.js';
import { integerFrom } from './flags/values.js';
import { withProgress } from './progress.js';
import { note, toJson, toText, warn, shownArgument } from './terminal.js';

/** By job. Only the command that is asked for is loaded, from commands/NAME.js, so that --help starts at once. */
const COMMANDS: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  'Prove a range:': {
    run: 'Certify, check, validate and report; alone, it runs the demo',
    certify: 'Prove a range of deviations secure',
    region: 'Prove a convex region secure: a polygon, or a polytope',
    dispatch: 'Set the generators so that a range is certified, at least cost',
  },
  'Judge a claim:': {
    check: 'Prove a certificate again, with rounding control',
    validate: 'Try to break a claim, and find the nearest insecure point',
    trace: 'Map where the secure region of two inputs really ends',
  },
  'Run many studies:': {
    contingencies: 'Certify a study under each branch or generator outage',
    hosting: 'Find how much new infeed each bus can take',
    series: 'Certify a study at each row of a profile',
    compare: 'Compare the methods on several cases',
    suite: 'Compare many studies with their golden files',
    worker: 'Serve the tasks of a queue',
  },
  'Look at a case:': {
    pf: 'Solve the power flow',
    cpf: 'Follow the power flow to the nose',
    cases: 'List the known cases, or download public ones',
  },
};

const EPILOGUE = `
Start with:
  flowcert run                           the demo
  flowcert run grid.m --as-operated      how far can every load move?
  flowcert COMMAND --help

Exit codes: 0 yes, 1 no, 2 bad input or usage.`;

export interface Ending {
  readonly code: number;
  /** For standard output. */
  readonly output: string;
}

/** Runs a command line. Whatever happens, it ends in an exit code and at most one output. */
export function main(argv: readonly string[]): Promise<Ending> {
  // Anyone on the machine can list a process's arguments. Its title takes their place.
  if (argv.some((word) => shownArgument(word) !== word))
    process.title = ['flowcert', ...argv.map(shownArgument)].join(' ');
  return runProgram(argv).catch((error: unknown) => failed(error, argv));
}

export function failed(error: unknown, argv: readonly string[]): Ending {
  const { code, document } = describeFailure(error, argv);
  note(`flowcert: ${document.error}`);
  // The arguments are searched, because parsing them may be what failed.
  return { code, output: argv.includes('--json') ? toJson(document) : '' };
}

async function runProgram(argv: readonly string[]): Promise<Ending> {
  let ending: Ending = { code: 0, output: '' };
  let name = '';
  const program = createProgram((output) => (ending = { code: 0, output }));
  program.hook('preSubcommand', async (_: Command, command: Command) => {
    name = command.name();
    const { command: own } = (await import(`./commands/${name}.js`)) as { command: Subcommand };
    for (const [argument, help] of Object.entries(own.arguments ?? {})) command.argument(argument, help);
    for (const option of own.options ?? []) command.addOption(option);
    if (own.usage) command.usage(own.usage);
    command.action(async () => void (ending = await execute(own, command, argv)));
  });
  try {
    // Commander's own help command would skip the hook that loads the options.
    await program.parseAsync(argv[0] === 'help' ? [...argv.slice(1), '--help'] : argv, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.code === 'commander.help') throw new InputError(`a command is needed.\n\n${program.helpInformation()}`);
    if (error.exitCode !== 0) throw usageError(error, name);
  }
  return ending;
}

function createProgram(print: (output: string) => void): Command {
  const { version } = createRequire(import.meta.url)('#root/package.json') as { version: string };
  let printed = '';
  const program = new Command('flowcert')
    .description(
      'Proves ranges of uncertain injections in which an AC power flow solution exists and meets every limit.',
    )
    .usage('COMMAND [options]')
    .option('--json', 'print one JSON document on standard output')
    .option('--threads <n>', 'use at most this many threads (default: one per core)', integerFrom(1))
    .version(version, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand(false)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeOut: (text: string) => print((printed += text)), writeErr: () => {} })
    .addHelpText('after', EPILOGUE)
    .exitOverride();
  for (const [job, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(job);
    for (const [name, summary] of Object.entries(commands)) program.command(name).description(summary);
  }
  return program;
}

async function execute(own: Subcommand, command: Command, argv: readonly string[]): Promise<Ending> {
  const { json, threads } = command.optsWithGlobals<{ json?: boolean; threads?: number }>();
  const flags = { ...command.opts(), json, threads, argv, onNotice: note, onWarnings: warn };
  const outcome = await withProgress((onProgress) => own.run(command.args, { ...flags, onProgress }));
  return { code: outcome.yes ? 0 : 1, output: json ? toJson(outcome.json) : toText(outcome.lines) };
}

function usageError({ message }: CommanderError, command: string): InputError {
  const cause = message.replace(/^error: /, '');
  return new InputError(`${cause}\nSee: flowcert ${command && `${command} `}--help`);
}
