// Parses the command line, and runs the command.
import { Command, CommanderError } from 'commander';
import { InputError } from '../support/input-error.js';
import { readPackage } from '../support/installation.js';
import { messageOf, printable } from '../support/text.js';
import { COMMANDS, COMMON, GROUPS, type NamedCommand } from './commands.js';
import { EXIT } from './exit.js';
import { LOADERS } from './loaders.js';
import { flagOf, type Option, type OptionKey, OPTIONS, variableOf } from './options.js';
import { adoptService } from './service/adopt.js';
import { resolveSettings } from './settings.js';

function addCommand(
  program: Command,
  { name, operands, summary, options, service, repeats: alsoRepeated }: NamedCommand,
): void {
  const words = name.split(' ');
  let parent = program;
  for (const word of words.slice(0, -1))
    parent =
      parent.commands.find((known) => known.name() === word) ??
      parent.command(word).description(GROUPS[word]!);
  const command = parent.command([words.at(-1), operands].join(' ').trim()).description(summary);
  const keys = [...options, ...COMMON];
  for (const key of keys) {
    const { value, short, help, repeats }: Option = OPTIONS[key];
    const flags = [short && `${short},`, flagOf(key), value && `<${value}>`]
      .filter(Boolean)
      .join(' ');
    if (repeats || alsoRepeated?.includes(key))
      command.option(flags, `${help} (may be repeated)`, (text: string, earlier: string[] = []) => [
        ...earlier,
        text,
      ]);
    else command.option(flags, help);
  }
  command.action(async () => {
    // A parent that is a command itself takes all of its own options first.
    const flags = command.optsWithGlobals();
    const foreign = (Object.keys(flags) as OptionKey[]).find((key) => !keys.includes(key));
    if (foreign) throw new InputError(`unknown option '${flagOf(foreign)}'`);
    const isGiven = (key: OptionKey): boolean =>
      Boolean(flags[key] ?? process.env[variableOf(key)]);
    const settings =
      (service && (await adoptService(service, keys, flags, isGiven))) ??
      (await resolveSettings(keys, flags, process.env));
    const run = await LOADERS[name]();
    process.exitCode = await run(settings, ...command.args);
  });
}

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  if (agentOnly && (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_MODULE_NOT_FOUND')
    return report(
      new InputError(
        'This package holds only the agent. For the server, use the npm package hw-rollcall, or a Linux one.',
      ),
    );
  console.error(`rollcall: ${messageOf(error).split('\n').map(printable).join('\n')}`);
  return error instanceof InputError || (error as { code?: unknown } | undefined)?.code === 'SYNTAX'
    ? EXIT.usage
    : EXIT.unknown;
}

// Node's own status for a crash is 1, which here would mean "the answer is no".
process.on('uncaughtException', (error) => {
  console.error(error.stack);
  process.exit(EXIT.unknown);
});
// A reader such as `head` may leave early; the exit status still has to be the real one.
process.stdout.on(
  'error',
  (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || process.exit(report(error)),
);

const { version, description, agentOnly } = readPackage();
const program = new Command('rollcall').description(description).version(version).exitOverride();
for (const command of COMMANDS) addCommand(program, command);
// A command that was left waiting for nothing has set no status, which must not read as a pass.
process.once('beforeExit', () => {
  process.exitCode ??= EXIT.unknown;
});
program.parseAsync().catch((error: unknown) => {
  process.exitCode = report(error);
});
