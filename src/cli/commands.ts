/** The command line's grammar. A command's code is loaded only when it runs. */

import { Command, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { expandArgumentFiles } from '../config/argument-files.ts';
import { apiJarPath } from '../program.ts';
import { print } from './terminal.ts';

function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

function withCacheFlags(command: Command): Command {
  return command
    .option('--cache-dir <dir>', 'where all state is kept (default: .lancet-inc)')
    .option('--config <file>', 'the config file (default: lancet-inc.config.json)')
    .option('--json', 'print one JSON object');
}

function withGraphFlags(command: Command): Command {
  return withCacheFlags(command)
    .option('--out <path>', 'speak of the build with this output (default: the last build)')
    .option('--variant <name>', 'speak of this variant of the config file');
}

function withRemoteFlags(command: Command): Command {
  return command
    .option('--remote <url>', 'a shared cache: http(s)://, s3:// or file://')
    .option('--push', 'write to the shared cache as well as read from it')
    .addOption(new Option('--remote-layout <layout>', "the shared cache's layout").choices(['bazel', 'flat']))
    .option('--remote-namespace <name>', 'a name hashed into every shared key')
    .option('--remote-public-key <key>', 'take only entries signed for this key')
    .option('--remote-allow-http', 'allow plain http:// to another machine');
}

type Finish = (exitCode: Promise<number>) => Promise<void>;

function defineWeave(program: Command, finish: Finish): void {
  const weave = program
    .command('weave')
    .description('weave the hooks found in the inputs into the inputs')
    .argument('[inputs...]', 'jars, AARs and class directories, or @file for a list of arguments')
    .option('--out <dir>', 'write an output for each input into this folder')
    .option('--out-jar <file>', 'write one merged jar instead')
    .option('--main-class <name>', 'the class that java -jar starts in the merged jar')
    .option('--merge <pattern=action>', 'for resources in the merged jar: first, last, join or drop', collect)
    .option('--out-changes <dir>', 'write only the changed and added files instead')
    .option('--as-jars', 'write the changes as one jar for each input')
    .option('--classpath <paths>', 'jars, AARs, directories or a JDK home to know but not weave', collect)
    .option('--test-classes <input>', 'an input that holds tests, whose hooks reach every input', collect)
    .option('--test-library <input>', "an input that only tests use, and only the tests' hooks reach", collect)
    .option('--library-name <input=name>', 'what reports call an input, such as its Maven coordinates', collect)
    .option('--include <pattern>', 'weave only classes that match', collect)
    .option('--exclude <pattern>', 'never weave classes that match', collect)
    .option('--disable <name>', 'switch off a hook or a hook class', collect)
    .option('--variant <name>', 'build this variant of the config file (default: all)', collect)
    .option('--debug-hooks', 'let a debugger step through the source of hooks')
    .option('--defer-collect', "for a library: leave the calls of Collect for the application's build")
    .option(
      '--packaged-apart <inputs>',
      'inputs that ship apart from the others, and that Collect lists apart',
      collect,
    )
    .option('--strict', 'fail on warnings')
    .addOption(new Option('--dry-run', 'say what would be rewoven and why, and write nothing').conflicts('check'))
    .addOption(
      new Option('--check', 'build with no cache, and fail if the output differs from that').conflicts('watch'),
    )
    .option('--watch', 'weave again whenever an input changes')
    .option('--profile', 'show where the time went')
    .option('--max-cache-size <size>', 'evict the least recently used entries above this (default: 2GiB)');
  withRemoteFlags(withCacheFlags(weave)).action(async (inputs, flags) =>
    finish((await import('./weave-command.ts')).weaveCommand(inputs, flags, program.args)),
  );
}

function defineExplaining(program: Command, finish: Finish): void {
  withGraphFlags(program.command('why'))
    .description('explain what the last build did with a class, a method or a hook, and why')
    .argument('<name>', 'a class, a method, a hook, or a frame of a stack trace')
    .addOption(new Option('--mermaid', 'print a Mermaid picture of the paths').conflicts(['json', 'dot']))
    .addOption(new Option('--dot', 'print a Graphviz picture of the paths').conflicts('json'))
    .action(async (name, flags) => finish((await import('./explain-commands.ts')).whyCommand(name, flags)));
  withGraphFlags(program.command('hooks'))
    .description('list the hooks of the last build, with the classes and sites that they hit')
    .option('--sites', 'list every site')
    .action(async (flags) => finish((await import('./explain-commands.ts')).hooksCommand(flags)));
  program
    .command('woven')
    .description('list the classes that are woven, with the hooks that they hold')
    .argument('<paths...>', 'jars, AARs, class directories or class files')
    .option('--json', 'print one JSON object')
    .action(async (paths, flags) => finish((await import('./woven-command.ts')).wovenCommand(paths, flags)));
  program
    .command('report')
    .description('write a page that shows what the last build wove')
    .requiredOption('--out <file>', 'the HTML file to write')
    .option('--build <path>', 'speak of the build with this output (default: the last build)')
    .option('--variant <name>', 'speak of this variant of the config file')
    .option('--cache-dir <dir>', 'where all state is kept (default: .lancet-inc)')
    .option('--config <file>', 'the config file (default: lancet-inc.config.json)')
    .action(async (flags) => finish((await import('./explain-commands.ts')).reportCommand(flags)));
}

function defineRecords(program: Command, finish: Finish): void {
  withGraphFlags(program.command('sites'))
    .description("list each hook's sites for review, or compare them with a reviewed list")
    .option('--hook <name>', 'list only this hook or hook class', collect)
    .addOption(new Option('--csv', 'print CSV').conflicts('json'))
    .addOption(new Option('--write <file>', 'save the list').conflicts(['csv', 'json', 'check']))
    .addOption(new Option('--check <file>', 'fail if the sites differ from a saved list').conflicts(['csv', 'json']))
    .addOption(new Option('--accept-with <command>').hideHelp())
    .action(async (flags) => finish((await import('./sites-command.ts')).sitesCommand(flags)));
  withGraphFlags(program.command('lines'))
    .description("print what the line numbers of woven code stand for in the hooks' source")
    .addOption(new Option('--write <file>', 'save that for retrace').conflicts('json'))
    .addOption(new Option('--mapping <file>', "add the hooks' frames to R8's mapping.txt").conflicts('json'))
    .option('--from <file>', 'take the lines from a saved file, and not from the last build')
    .action(async (flags) => finish((await import('./frame-commands.ts')).linesCommand(flags)));
  program
    .command('retrace')
    .description("give the frames in hook code the hooks' own names, files and lines")
    .argument('<lines>', 'the file that lines --write saved for the build')
    .argument('[trace]', 'a file with a stack trace (default: standard input)')
    .action(async (lines, trace) => finish((await import('./frame-commands.ts')).retraceCommand(lines, trace)));
}

function defineCache(program: Command, finish: Finish): void {
  const cache = program.command('cache').description('look after the local and the shared cache');
  const commands = (): Promise<typeof import('./cache-commands.ts')> => import('./cache-commands.ts');
  withCacheFlags(cache.command('stats'))
    .description('show what the local cache holds')
    .action(async (flags) => finish((await commands()).statsCommand(flags)));
  withCacheFlags(cache.command('verify'))
    .description('read the whole local cache, and drop what is damaged')
    .action(async (flags) => finish((await commands()).verifyCommand(flags)));
  withCacheFlags(cache.command('prune'))
    .description('evict the least recently used entries')
    .option('--max-size <size>', 'the size to get under (default: the cap)')
    .addOption(new Option('--all', 'evict everything').conflicts('maxSize'))
    .action(async (flags) => finish((await commands()).pruneCommand(flags)));
  withRemoteFlags(withCacheFlags(cache.command('check')))
    .description("test the shared cache's read and write access")
    .action(async (flags) => finish((await commands()).checkCommand(flags)));
  cache
    .command('keygen')
    .description('make a key pair for signing shared entries')
    .option('--json', 'print one JSON object')
    .action(async (flags) => finish((await import('./remote-commands.ts')).runKeygen(flags)));
}

/** Resolves to the exit code. On a usage error, commander prints the message and throws a `CommanderError`. */
export async function runCommand(args: readonly string[]): Promise<number> {
  let exitCode = 0;
  const finish: Finish = async (result) => {
    exitCode = await result;
  };
  const program = new Command('lancet-inc').description(manifest.description).version(manifest.version).exitOverride();
  defineWeave(program, finish);
  defineExplaining(program, finish);
  defineRecords(program, finish);
  defineCache(program, finish);
  program
    .command('api-jar')
    .description('print the path of the jar to compile hooks against')
    .action(() => print(apiJarPath));
  const options = program.commands.flatMap((command) => [command, ...command.commands]).flatMap((each) => each.options);
  const takesValue = (arg: string): boolean => options.some(({ long, required }) => long === arg && required);
  await program.parseAsync(expandArgumentFiles(args, takesValue), { from: 'user' });
  return exitCode;
}
