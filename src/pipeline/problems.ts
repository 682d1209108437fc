import path from 'node:path';
import { type Diagnostic, UsageError, UserError } from '../base/diagnostic.ts';
import { causeOf } from '../base/errors.ts';
import { nearest } from '../base/nearest.ts';
import { asLines } from '../base/printable.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import type { BuildOptions } from '../config/options.ts';
import { showOutput } from '../config/problems.ts';
import type { Hook } from '../hooks/hook.ts';
import { KINDS, listAnnotations } from '../hooks/kinds/names.ts';
import { aboutHook, listNames } from '../plan/problems.ts';
import type { WorldClass } from '../plan/world.ts';

/** Ends a build, with every message that the user is to see. */
export class BuildFailed extends Error {
  constructor(readonly diagnostics: readonly Diagnostic[]) {
    super('the build failed');
  }
}

/** An input file is not what the scan or the graph said it was. The build answers by starting over. */
export class InputChanged extends Error {}

/** Another build holds the output's lock. The build answers by waiting, and then starting over. */
export class OutputBusy extends Error {}

export function unsupportedNode(version: string): UsageError {
  const message = `Node ${version} lacks zlib.crc32, which lancet-inc needs; use Node 22.2 or later, or Node 20 from 20.15 on`;
  return new UsageError('unsupported-node', message);
}

export function missingClasspath(file: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'missing-classpath',
    message: `${file} is on the class path, but does not exist`,
  };
}

export function foreignOutput(output: BuildOptions['output'], mark: string): UsageError {
  const message = `${showOutput(output)} is not empty and has no ${mark} file, so lancet-inc did not make it; choose an empty or new folder`;
  return new UsageError('foreign-output', message);
}

export function foreignJar(output: BuildOptions['output']): UsageError {
  const message = `${showOutput(output)} exists, and is no merged jar that lancet-inc wrote; name a new file after --out-jar, or delete this one`;
  return new UsageError('foreign-output', message);
}

export function strayInTheWay(file: string): UsageError {
  const message = `an output would replace ${file}, which lancet-inc did not write; move it away, or choose another folder`;
  return new UsageError('foreign-output', message);
}

export function straysLeft(folder: string, names: readonly string[]): Diagnostic {
  const message = `${folder} also holds what lancet-inc does not know as its own, and leaves alone: ${firstOf(names).join(', ')}`;
  return { severity: 'notice', code: 'stray-files', message };
}

export function waitingForOutput(output: string): Diagnostic {
  const message = `another lancet-inc is writing ${output}; waiting for it to finish`;
  return { severity: 'notice', code: 'output-busy', message };
}

export function outputHeldTooLong(output: string, minutes: number): UserError {
  const message = `another lancet-inc has been writing ${output} for ${minutes} minutes; end it, or choose another output`;
  return new UserError('output-busy', message);
}

export function namesDifferInCase(folder: string, first: string, second: string): UserError {
  const message = `${first} and ${second} both change, but the disk of ${folder} takes their names for one; exclude one of them, write to a disk that tells letter cases apart, or write a merged jar`;
  return new UserError('names-differ-in-case', message);
}

export function wrongOutputKind(output: BuildOptions['output']): UsageError {
  const wanted = output.kind === 'jar' ? 'a regular file' : 'a folder';
  return new UsageError('foreign-output', `${showOutput(output)} is not ${wanted}`);
}

export function cannotWrite(error: NodeJS.ErrnoException & { dest?: string }, output: string): UserError {
  const place = error.dest ?? error.path;
  const file = place === undefined ? '' : ` (at ${place})`;
  return new UserError('cannot-write', `cannot write ${output}: ${causeOf(error)}${file}`);
}

export function unsafeEntry(input: string, entry: string): UserError {
  return new UserError(
    'unsafe-entry',
    `${input}: cannot add ${JSON.stringify(entry)}, which is not a plain relative path`,
  );
}

export function inputsKeepChanging(file: string): UserError {
  return new UserError('inputs-changing', `${file} keeps changing during the build; weave once it has been written`);
}

export function cacheBeyondRepair(folder: string | undefined, cause: string): UserError {
  return new UserError('cache-unusable', `cannot use ${folder ?? 'a temporary folder'} as the cache: ${cause}`);
}

export function unknownDisabled(name: string, known: readonly string[]): Diagnostic {
  const [meant] = nearest(name, known);
  const message = `${name} is disabled, but there is no such hook or hook class${meant ? `; did you mean ${meant}?` : ''}`;
  return { severity: 'warning', code: 'unknown-hook', message };
}

export function strictFailure(count: number): Diagnostic {
  const message = `--strict is set, and there ${count === 1 ? 'is 1 warning' : `are ${count} warnings`}`;
  return { severity: 'error', code: 'strict', message };
}

const MAX_LISTED = 20;

function firstOf(items: readonly string[]): string[] {
  const more = items.length > MAX_LISTED ? [`and ${items.length - MAX_LISTED} more`] : [];
  return [...items.slice(0, MAX_LISTED), ...more];
}

export function differsFromClean(output: string, differences: readonly string[]): Diagnostic {
  const lines = [`${output} differs from a clean build:`, ...firstOf(differences)];
  return { severity: 'error', code: 'output-differs', message: asLines(lines) };
}

function notice(code: string, message: string): Diagnostic {
  return { severity: 'notice', code, message };
}

export function emptyWildcard(wildcard: string): Diagnostic {
  const hint = path.basename(wildcard) === '*' ? ', since * alone stands for jars and AARs' : '';
  return notice('empty-wildcard', `${wildcard} matches no file${hint}`);
}

export function folderOfJars(folder: string, jars: readonly string[]): Diagnostic {
  const [first = ''] = jars;
  const what = jars.length === 1 ? first : `${first} and ${jars.length - 1} more`;
  const wildcard = path.join(folder, path.dirname(first), '*');
  return notice(
    'folder-of-jars',
    `the input ${folder} holds no classes, only archives (${what}), which are copied unwoven; to weave them, give "${wildcard}"`,
  );
}

export function folderOfSources(folder: string, source: string): Diagnostic {
  return notice(
    'folder-of-sources',
    `the input ${folder} holds sources such as ${source}, and no classes; compile them, and give the folder of their class files`,
  );
}

export function packageFolder(folder: string, name: InternalName, packagePath: string): Diagnostic {
  const root = path.join(folder, ...packagePath.split('/').map(() => '..'));
  return notice(
    'package-folder',
    `the input ${folder} is the folder of a package, so no class loader will find ${toBinaryName(name)} in its output; give the root of the classes, ${root}`,
  );
}

export function idlePattern(flag: 'include' | 'exclude', pattern: string, meant: string | undefined): Diagnostic {
  return notice(
    'idle-pattern',
    `the ${flag} pattern ${pattern} matches no class of the inputs${meant ? `; did you mean ${meant}?` : ''}`,
  );
}

export function idleLimit(hook: Hook, annotation: string, pattern: string, meant: string | undefined): Diagnostic {
  const text = `has the pattern ${pattern} in ${annotation}, which matches no class${meant ? `; did you mean ${meant}?` : ''}`;
  return aboutHook(hook, 'notice', 'idle-pattern', text);
}

const MOST_IDLE_CLASSES = 3;

/** Stands for the notices about several idle hooks. */
export function manyIdleHooks(notices: readonly Diagnostic[]): Diagnostic {
  const classes = notices.map(({ hook = '' }) => hook.replace(/\.[^.]*\(.*/, '') as InternalName);
  return notice(
    'idle-hooks',
    `${notices.length} hooks in ${listNames(classes, MOST_IDLE_CLASSES)} match nothing, since this program lacks or does not use their targets; \`lancet-inc hooks\` lists them`,
  );
}

export function noHooks(): Diagnostic {
  return notice(
    'no-hooks',
    `the inputs hold no hooks, so nothing is woven; add the compiled classes whose methods have ${listAnnotations(KINDS, 'or')}`,
  );
}

export function hooksOnClasspath(classes: readonly WorldClass[]): Diagnostic {
  const holders = firstOf([...new Set(classes.map(({ shard }) => shard.path))]).join(', ');
  return notice(
    'hooks-on-classpath',
    `the hooks in ${listNames(classes.map(({ name }) => name))} are not applied, since they are only on the class path; to apply them, make ${holders} an input`,
  );
}
