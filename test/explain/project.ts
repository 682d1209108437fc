/** Java sources in the style of fixtures/cases, compiled into folders and put to the real command line. */
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { compileJava } from '../support/java.ts';
import { runCli } from '../support/process.ts';
import { readTree, syncTree, type Tree } from '../support/workspace.ts';

const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;';

/** Sources by slashed class name. All are compiled in one JVM. */
export function compileVersions(folder: string, versions: readonly Tree<string>[]): Tree<Buffer>[] {
  const jobs = versions.map((sources, index) => ({
    out: join(folder, `version${index}`),
    sources: Object.fromEntries(
      Object.entries(sources).map(([name, text]) => [
        `${name}.java`,
        `package ${name.split('/')[0]}; ${IMPORTS} ${text}`,
      ]),
    ),
  }));
  compileJava(jobs);
  return jobs.map(({ out }) => readTree(out));
}

/** Each package goes to the folder of its name. `rom` is the class path, and `lost` is nowhere. */
export function install(cwd: string, classes: Tree<Buffer>): void {
  for (const top of ['app', 'lib', 'hooks', 'rom']) {
    mkdirSync(join(cwd, top), { recursive: true });
    syncTree(
      join(cwd, top),
      Object.fromEntries(Object.entries(classes).filter(([name]) => name.startsWith(`${top}/`))),
    );
  }
}

export const WEAVE = ['weave', 'app', 'lib', 'hooks', '--classpath', 'rom', '--out', 'out'];

/** What a command that must succeed prints, without its time. */
export function printed(cwd: string, args: readonly string[]): string {
  const { status, stdout, stderr } = runCli(args, { cwd });
  if (status !== 0) throw new Error(`${args.join(' ')} exited with ${status}\n${stderr}`);
  return stdout.replace(/, [\d.,]+ m?s\b/, '').trimEnd();
}
