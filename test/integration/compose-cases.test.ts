// Runs the cases in fixtures/compose under each release of the Compose compiler.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { split } from '../cases/case-file.ts';
import { compileJava, runJava } from '../support/java.ts';
import { lines, type RunResult, runCli } from '../support/process.ts';
import { PROJECT_ROOT, suiteWorkspace, writeTree } from '../support/workspace.ts';
import { COMPOSE_FIXTURES, COMPOSE_RELEASES, fetchCompose } from './compose-tools.ts';

const API = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;';
const COMPOSE = 'import androidx.compose.runtime.*; import host.*';

/** The hooks of the manual's page, with an app for them. */
function manualCase(): [string, string] {
  const page = readFileSync(join(PROJECT_ROOT, 'docs', 'compose.md'), 'utf8');
  const hooks = [...page.matchAll(/^```kotlin\n(.*?)^```/gms)].map(([, code]) => code.replaceAll('"app.', '"@.'));
  return ['manual', `${readFileSync(join(COMPOSE_FIXTURES, 'manual.app'), 'utf8')}\n-- Hooks.kt\n${hooks.join('\n')}`];
}

const allCases = readdirSync(COMPOSE_FIXTURES)
  .filter((name) => name.endsWith('.cases'))
  .flatMap((name) => split(readFileSync(join(COMPOSE_FIXTURES, name), 'utf8'), '===')[1])
  .concat([manualCase()])
  .map(([heading, text]) => {
    const [name, since = ''] = heading.split(' since=');
    const pack = name.replaceAll('-', '_');
    return { name, since, pack, sections: Object.fromEntries(split(text.replaceAll('@.', `${pack}.`), '--')[1]) };
  });

describe.each(COMPOSE_RELEASES)('Compose compiler $plugin', (release) => {
  const root = suiteWorkspace();
  const cases = allCases.filter(({ since }) => since <= release.plugin);
  const weaves = new Map<string, RunResult>();
  let printed: Record<string, string>;

  const sources = (extension: string, imports: string) =>
    Object.fromEntries(
      cases.flatMap(({ pack, sections }) =>
        Object.entries(sections)
          .filter(([file]) => file.endsWith(extension))
          .map(([file, body]) => [`${pack}/${file}`, `package ${pack}; ${imports}\n${body}`]),
      ),
    );

  beforeAll(() => {
    const { runtime, compile } = fetchCompose(root, release);
    const classes = join(root, 'classes');
    compile(
      [writeTree(join(root, 'src'), sources('.kt', `${API} ${COMPOSE}`)), join(COMPOSE_FIXTURES, 'Host.kt')],
      classes,
    );
    compileJava([{ sources: sources('.java', API), out: classes, release: 17 }]);
    cpSync(join(classes, 'host'), join(root, 'host', 'host'), { recursive: true });
    const classpath = [...runtime, join(root, 'host')];
    const options = ['--classpath', classpath.join(delimiter), '--cache-dir', join(root, 'cache')];
    for (const { pack } of cases) {
      cpSync(join(classes, pack), join(root, pack, 'in', pack), { recursive: true });
      weaves.set(pack, runCli(['weave', 'in', '--out', 'out', ...options], { cwd: join(root, pack) }));
    }
    const running = cases.filter(({ sections }) => sections.stdout).map(({ pack }) => pack);
    const path = [...classpath, ...running.map((pack) => join(root, pack, 'out', 'in'))].join(delimiter);
    const output = runJava(['-cp', path, 'host.HostKt', ...running.map((pack) => `${pack}.AppKt`)]);
    printed = Object.fromEntries(split(output, '===')[1]);
  });

  test.each(cases)('$name', ({ pack, sections }) => {
    const { status, stderr } = weaves.get(pack);
    expect(status, stderr).toBe(sections.error ? 1 : 0);
    const said = sections.error ?? sections.says;
    if (said === undefined) expect(stderr).toBe('');
    for (const words of lines(said)) expect(stderr).toContain(words);
    expect(lines(printed[`${pack}.AppKt`])).toEqual(lines(sections.stdout));
  });
});
