/** `weave --check`: builds with no cache, in a temporary folder, and compares the output with that. */

import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../base/diagnostic.ts';
import type { BuildOptions } from '../config/options.ts';
import { FileTree } from '../files/file-tree.ts';
import { fileIn, sameFiles, scanOutput } from '../files/scanning.ts';
import { makeScratchFolder, removeScratch } from '../files/scratch.ts';
import type { WeaveReport } from '../public/weave.ts';
import { runBuild } from './build.ts';
import type { BuildListener } from './listeners.ts';
import { MARK, OutputFolder } from './output-folder.ts';
import { differsFromClean } from './problems.ts';
import { withInputsExpanded } from './stages/snapshot.ts';

/** Lists the files that differ. The mark and the strays belong to no output, and are not compared. */
function differences(clean: string, options: BuildOptions): string[] {
  const actual = options.output.path;
  const real = fs.existsSync(actual) ? fs.realpathSync(actual) : actual;
  const [expected, found] = [scanOutput(clean) ?? FileTree.EMPTY, scanOutput(real) ?? FileTree.EMPTY];
  const ignored = new Set([MARK, ...straysIn(options)]);
  const names = [...new Set([...expected.names, ...found.names])].filter(
    (name) => !ignored.has(name.split('/')[0] ?? ''),
  );
  return names.sort().flatMap((name) => {
    const label = name || path.basename(actual);
    if (!found.has(name)) return [`missing: ${label}`];
    if (!expected.has(name)) return [`extra: ${label}`];
    return name.endsWith('/') || isEquivalent(fileIn(clean, name), fileIn(real, name)) ? [] : [`different: ${label}`];
  });
}

/** If a build would refuse the output folder, nothing counts as a stray, and every file is compared. */
function straysIn(options: BuildOptions): readonly string[] {
  try {
    return new OutputFolder(options, []).strays;
  } catch (error) {
    if (error instanceof UsageError) return [];
    throw error;
  }
}

/** The other bits of a mode depend on the umask of whoever built the output. */
const OWNER_EXECUTES = 0o100;

function isEquivalent(clean: string, actual: string): boolean {
  return sameFiles(clean, actual, OWNER_EXECUTES);
}

export async function checkOutput(given: BuildOptions, listener: BuildListener): Promise<WeaveReport> {
  const options = withInputsExpanded(given);
  const { output } = options;
  const temporary = await makeScratchFolder();
  try {
    const clean = path.join(temporary, 'out');
    const report = await runBuild(
      { ...options, output: { ...output, path: clean }, cacheDir: undefined, remote: undefined },
      listener,
    );
    const found = report.ok ? differences(clean, options) : [];
    return {
      ...report,
      ok: report.ok && found.length === 0,
      outputs: report.outputs.map((pair) => ({
        ...pair,
        output: path.join(output.path, path.relative(clean, pair.output)),
      })),
      written: 0,
      diagnostics:
        found.length === 0 ? report.diagnostics : [...report.diagnostics, differsFromClean(output.path, found)],
    };
  } finally {
    removeScratch(temporary);
  }
}
