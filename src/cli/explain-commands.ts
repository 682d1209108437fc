import { UserError } from '../base/diagnostic.ts';
import { locateBuild } from '../config/options.ts';
import { listHooks, showAim, showSite } from '../explain/hook-list.ts';
import { type LastBuild, withLastBuild } from '../explain/last-build.ts';
import { explainClass } from '../explain/why.ts';
import type { WeaveOptions } from '../public/weave.ts';
import { counted, print, printDiagnostic, printJson } from './terminal.ts';
import { showDot, showMermaid, showWhy } from './why-text.ts';

export type CacheFlags = Pick<WeaveOptions, 'cacheDir' | 'out' | 'config' | 'variant'> & { readonly json?: boolean };

/** With `--json` a failure is printed as JSON too, so that a program need not read standard error. */
export async function readLastBuild<Result>(
  flags: CacheFlags,
  work: (build: LastBuild) => Promise<Result> | Result,
): Promise<Result> {
  try {
    return await withLastBuild({ ...(await locateBuild(flags)), notify: printDiagnostic }, work);
  } catch (error) {
    if (flags.json && error instanceof UserError) printJson({ ok: false, diagnostics: [error.toDiagnostic()] });
    throw error;
  }
}

export async function whyCommand(
  name: string,
  flags: CacheFlags & { mermaid?: boolean; dot?: boolean },
): Promise<number> {
  const report = await readLastBuild(flags, (build) => explainClass(build, name));
  if (flags.json) printJson(report);
  else print(flags.mermaid ? showMermaid(report) : flags.dot ? showDot(report) : showWhy(report));
  return 0;
}

export async function hooksCommand(flags: CacheFlags & { sites?: boolean }): Promise<number> {
  const list = await readLastBuild(flags, (build) => listHooks(build, flags.sites === true));
  const lines = [
    ...list.hooks.flatMap(
      ({ hook, kind, target, selectors, limits = [], order, classCount, siteCount, sites = [] }) => [
        `${hook}: ${counted(classCount, 'class', 'classes')}, ${counted(siteCount, 'site')}`,
        `  ${[showAim({ kind, target }), ...selectors, ...limits, ...(order ? [`order ${order}`] : [])].join(', ')}`,
        ...sites.map((site) => `    ${site.class}: ${showSite(site)}`),
      ],
    ),
    ...list.disabled.map((hook) => `${hook}: disabled`),
  ];
  if (flags.json) printJson(list);
  else print(lines.length > 0 ? lines : 'The inputs hold no hooks.');
  return 0;
}

export async function reportCommand({
  out,
  build,
  ...flags
}: CacheFlags & { out: string; build?: string }): Promise<number> {
  const [{ collectReport }, { writePage }] = await Promise.all([
    import('../explain/report/collect.ts'),
    import('../explain/report/write-page.ts'),
  ]);
  const data = await readLastBuild({ ...flags, out: build }, collectReport);
  writePage(out, data);
  print(`${out}: ${counted(data.hooks.length, 'hook')}, ${counted(data.sites.length, 'site')}`);
  return 0;
}
