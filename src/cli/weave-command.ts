import path from 'node:path';
import type { Diagnostic } from '../base/diagnostic.ts';
import { type BuildOptions, configureBuilds } from '../config/options.ts';
import { emptyClasspath, spilledClasspath } from '../config/problems.ts';
import { parseSize } from '../config/size.ts';
import { expandWildcard, isArchiveName } from '../files/places.ts';
import type { WatchRound } from '../pipeline/attempt.ts';
import { runBuild } from '../pipeline/build.ts';
import type { Timings, WeaveOptions, WeaveReport } from '../public/weave.ts';
import { tuneCompiler } from './compiler-tuning.ts';
import {
  counted,
  grouped,
  print,
  printAside,
  printDiagnostic,
  printJson,
  progressBar,
  showRemote,
  showTime,
  sinceCommandStart,
} from './terminal.ts';

export interface RemoteFlags {
  readonly remote?: string;
  readonly push?: boolean;
  readonly remoteLayout?: 'bazel' | 'flat';
  readonly remoteNamespace?: string;
  readonly remotePublicKey?: string;
  readonly remoteAllowHttp?: boolean;
}

export interface WeaveFlags extends RemoteFlags, Omit<WeaveOptions, 'remote' | 'variant' | 'maxCacheSize'> {
  readonly variant?: readonly string[];
  readonly maxCacheSize?: string;
  readonly json?: boolean;
  readonly check?: boolean;
  readonly watch?: boolean;
  readonly profile?: boolean;
}

export function remoteOptions(flags: RemoteFlags): WeaveOptions['remote'] {
  return {
    url: flags.remote,
    push: flags.push,
    layout: flags.remoteLayout,
    namespace: flags.remoteNamespace,
    publicKey: flags.remotePublicKey,
    allowHttp: flags.remoteAllowHttp,
  };
}

export async function weaveCommand(
  inputs: readonly string[],
  flags: WeaveFlags,
  args: readonly string[],
): Promise<number> {
  const given: WeaveOptions = {
    ...flags,
    inputs,
    variant: undefined,
    classpath: flags.classpath?.flatMap((paths) => paths.split(path.delimiter)).filter((element) => element !== ''),
    maxCacheSize: flags.maxCacheSize === undefined ? undefined : parseSize(flags.maxCacheSize),
    remote: remoteOptions(flags),
  };
  const builds = await configureBuilds(given, flags.variant ?? [], true, classpathNotices(inputs, flags, args));
  const buildAll = async (round?: WatchRound): Promise<boolean> => {
    const reports: (WeaveReport & { variant?: string })[] = [];
    for (const { name, options } of builds) {
      const report = await buildOne(options, flags, round);
      if (round?.isFollowUp && report.ok && report.written === 0) continue;
      show(report, flags, builds.length > 1 ? `${name}: ` : '');
      reports.push({ variant: name, ...report, profile: flags.profile ? report.profile : undefined });
    }
    if (flags.json && reports.length > 0) printJson(builds.length === 1 ? reports[0] : combined(reports));
    return reports.every(({ ok }) => ok);
  };
  if (!flags.watch) return (await buildAll()) ? 0 : 1;
  const { watch } = await import('../watch/watch.ts');
  printAside('watching the inputs; press Ctrl-C to stop');
  return watch(
    builds.map(({ options }) => options),
    buildAll,
  );
}

/** Notices for two shell mistakes in `--classpath`: an unset variable, and an unquoted wildcard. */
function classpathNotices(
  inputs: readonly string[],
  { classpath = [] }: WeaveFlags,
  args: readonly string[],
): Diagnostic[] {
  const spilled = classpath.flatMap((first) => {
    // The shell expands `libs/*.jar` to all jars of that folder: the first is the option's value, and the rest inputs.
    const at = args.findIndex((arg, index) => arg === first && args[index - 1] === '--classpath');
    const next = args[at + 1] ?? '';
    if (at < 0 || !isArchiveName(first) || !inputs.includes(next) || path.dirname(next) !== path.dirname(first))
      return [];
    const jars = expandWildcard(path.join(path.dirname(first), `*${path.extname(first)}`));
    const following = args.slice(at, at + jars.length).map(path.normalize);
    return jars.length > 1 && jars.every((jar) => following.includes(jar))
      ? spilledClasspath(first, jars.length - 1)
      : [];
  });
  return [...(classpath.includes('') ? [emptyClasspath()] : []), ...spilled];
}

async function buildOne(
  options: BuildOptions,
  { check }: WeaveFlags,
  round: WatchRound | undefined,
): Promise<WeaveReport> {
  const listener = { notify: printDiagnostic, progress: progressBar(), workersStarted: tuneCompiler };
  return check
    ? (await import('../pipeline/check.ts')).checkOutput(options, listener)
    : runBuild(options, listener, round);
}

function combined(variants: readonly WeaveReport[]): object {
  const rewoven = [...new Set(variants.flatMap((report) => report.rewoven))].sort();
  return { ok: variants.every(({ ok }) => ok), outputs: variants.flatMap(({ outputs }) => outputs), rewoven, variants };
}

const WOULD = {
  rewoven: 'would reweave',
  restored: 'would restore',
  downloaded: 'would download',
  reverted: 'would revert',
};

function show(report: WeaveReport, flags: WeaveFlags, prefix: string): void {
  for (const diagnostic of report.diagnostics) printDiagnostic(diagnostic);
  if (flags.profile && report.profile) printAside(showProfile(report.profile));
  if (!report.ok) {
    const errors = report.diagnostics.filter(({ severity }) => severity === 'error').length;
    printAside(`${prefix}failed with ${counted(errors, 'error')}`);
  }
  if (flags.json || !report.ok) return;
  for (const { class: name, action, causes } of report.changes ?? []) {
    print(`${WOULD[action]} ${name}: ${causes.map(({ message }) => message).join('; ')}`);
  }
  for (const file of report.removals ?? []) print(`would remove ${file}`);
  const calls = report.plugins?.flatMap(({ name, ran }) => ran.map((call) => ({ name, ...call })));
  for (const { name, call, class: target } of flags.dryRun ? (calls ?? []) : []) {
    print(`would run plug-in ${name}: ${call}${target === undefined ? '' : ` of ${target}`}`);
  }
  const counts = [
    counted(report.classes, 'class', 'classes'),
    `${grouped(report.woven)} woven`,
    `${grouped(report.rewoven.length)} ${flags.dryRun ? 'to reweave' : 'rewoven'}`,
    `${grouped(report.restored + report.downloaded)} from cache`,
    ...(calls ? [counted(calls.length, 'plug-in call')] : []),
    showTime(report.milliseconds),
  ];
  const notes = [
    ...(report.remote ? [`remote: ${showRemote(report.remote)}`] : []),
    ...(flags.dryRun ? ['dry run, nothing written'] : []),
    ...(flags.check ? ['the output equals a clean build'] : []),
  ];
  print(prefix + [counts.join(', '), ...notes].join('; '));
}

function showProfile({ phases, tasks, threads }: Timings): string[] {
  const row = (name: string, milliseconds: number, note = ''): string =>
    `  ${name.padEnd(14)}${milliseconds.toFixed(1).padStart(9)} ms${note}`;
  const before = sinceCommandStart() - Object.values(phases).reduce((total, each) => total + each, 0);
  return [
    'phases, one after another:',
    row('outside build', before),
    ...Object.entries(phases).map(([name, milliseconds]) => row(name, milliseconds)),
    `tasks within them, on ${counted(threads, 'thread')}:`,
    ...Object.entries(tasks).map(([name, { count, milliseconds }]) => row(name, milliseconds, `  ${grouped(count)}x`)),
  ];
}
