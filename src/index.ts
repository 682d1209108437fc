/** The library. Whatever is exported here is kept working in every later release. */

import { at } from './base/collections.ts';
import { UserError } from './base/diagnostic.ts';
import { configureBuilds, locateBuild } from './config/options.ts';
import { withLastBuild } from './explain/last-build.ts';
import { explainClass } from './explain/why.ts';
import { runBuild } from './pipeline/build.ts';
import type { Diagnostic } from './public/diagnostic.ts';
import type { WeaveOptions, WeaveReport } from './public/weave.ts';
import type { WhyOptions, WhyReport } from './public/why.ts';

export type * from './public/plugin.ts';
export type { Diagnostic, WeaveOptions, WeaveReport, WhyOptions, WhyReport };

/** What `weave` and `why` reject with when the fault is in the options, the hooks or the inputs. */
export class LancetError extends Error {
  override readonly name = 'LancetError';
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super(
      diagnostics
        .filter(({ severity }) => severity === 'error')
        .map(({ message }) => message)
        .join('\n'),
    );
    this.diagnostics = diagnostics;
  }
}

async function withLancetErrors<Result>(work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof UserError ? new LancetError([error.toDiagnostic()]) : error;
  }
}

/** Runs one build, as `lancet-inc weave --json` does, and prints nothing. */
export function weave(options: WeaveOptions = {}): Promise<WeaveReport> {
  return withLancetErrors(async () => {
    const names = options.variant === undefined ? [] : [options.variant];
    const { options: configured } = at(await configureBuilds(options, names, false), 0);
    const { profile: _, ...report } = await runBuild(configured);
    if (!report.ok) throw new LancetError(report.diagnostics);
    return report;
  });
}

/** Explains a class, a method, a hook or a stack frame of the last build, as `lancet-inc why --json` does. */
export function why(className: string, options: WhyOptions = {}): Promise<WhyReport> {
  return withLancetErrors(async () =>
    withLastBuild(await locateBuild(options), (build) => explainClass(build, className)),
  );
}
