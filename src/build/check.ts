/** `weave --check`: builds with no cache, in a temporary folder, and compares the output with that. */

import fs from 'node:fs';
import path from 'node:path';
import type { BuildListener, BuildOptions } from '../config/options.ts';
import { FileTree } from '../files/file-tree.ts';
import { fileIn, sameContents, scanOutput } from '../files/scanning.ts';
import { makeScratchFolder, removeScratch } from '../files/scratch.ts';
import type { WeaveReport } from '../public/weave.ts';
import { runBuild } from './build.ts';
import { differsFromClean } from './problems.ts';

function differences(clean: string, actual: string): string[] {
  const real = fs.existsSync(actual) ? fs.realpathSync(actual) : actual;
  const [expected, found] = [scanOutput(clean) ?? FileTree.EMPTY, scanOutput(real) ?? FileTree.EMPTY];
  return [...new Set([...expected.names, ...found.names])].sort().flatMap((name) => {
    const label = name || path.basename(actual);
    if (!found.has(name)) return [`missing: ${label}`];
    if (!expected.has(name)) return [`extra: ${label}`];
    return name.endsWith('/') || sameContents(fileIn(clean, name), fileIn(real, name)) ? [] : [`different: ${label}`];
  });
}

export async function checkOutput(options: BuildOptions, listener: BuildListener): Promise<WeaveReport> {
  const { output } = options;
  const temporary = await makeScratchFolder();
  try {
    const clean = path.join(temporary, 'out');
    const report = await runBuild(
      { ...options, output: { ...output, path: clean }, cacheDir: undefined, remote: undefined },
      listener,
    );
    const found = report.ok ? differences(clean, output.path) : [];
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
