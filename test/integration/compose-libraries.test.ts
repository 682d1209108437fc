// Weaves every composable of Compose's foundation and Material libraries, and renders a program with them.
import { readFileSync } from 'node:fs';
import { basename, delimiter, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { readJar } from '../support/jar.ts';
import { runJava } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { suiteWorkspace, writeTree } from '../support/workspace.ts';
import { ANDROID_FIXTURES, dex, NEW_API } from './android-tools.ts';
import { verifyOnArt } from './art.ts';
import { COMPOSE_FIXTURES, COMPOSE_RELEASES, fetchCompose, MATERIAL, runOffScreen } from './compose-tools.ts';

const WOVEN = /^L?androidx.compose.(foundation|material)/;

describe.each(COMPOSE_RELEASES)('Compose compiler $plugin', (release) => {
  const cwd = suiteWorkspace();
  const woven = join(cwd, 'woven.jar');
  let libraries: string[];
  let others: string[];

  beforeAll(() => {
    const { runtime, compile } = fetchCompose(cwd, release, MATERIAL);
    libraries = runtime.filter((jar) => /^(foundation|material)/.test(basename(jar)));
    others = runtime.filter((jar) => !libraries.includes(jar));
    compile([join(COMPOSE_FIXTURES, 'material')], join(cwd, 'classes'));
    const options = ['--classpath', others.join(delimiter), '--out-jar', woven, '--json'];
    const { status, stdout, stderr } = runCli(['weave', 'classes', ...libraries, ...options], { cwd });
    expect(status, stderr).toBe(0);
    const { diagnostics } = JSON.parse(stdout);
    expect(diagnostics.filter(({ severity, code }) => severity !== 'notice' && code !== 'inline-function')).toEqual([]);
  });

  test('the same composables and effects run in the same order, and draw the same frames', () => {
    const [before, after] = [['classes', ...libraries], [woven]].map((jars) =>
      lines(runOffScreen([...jars, ...others], 'program.ProgramKt', cwd)),
    );
    expect(before.findLast((line) => line.startsWith('frame'))).toContain('after 1 clicks');
    expect(before.filter((line) => line.startsWith('androidx.compose.material3.Text ')).length).toBeGreaterThan(20);
    expect(after.slice(0, -1)).toEqual(before.slice(0, -1));
    for (const count of after.at(-1).split(' ')) expect(Number(count)).toBeGreaterThan(1000);
    console.log(`${before.length - 1} events; the hooks ran ${after.at(-1)} times`);
  });

  // The libraries are the same under both compilers, so once is enough.
  if (release !== COMPOSE_RELEASES[0]) return;

  test("every class passes the JVM's verifier", async () => {
    const entries = Object.keys(await readJar(readFileSync(woven)));
    const names = entries.flatMap((entry) => /^(?!META-INF)(.*)\.class$/.exec(entry)?.[1].replaceAll('/', '.') ?? []);
    writeTree(cwd, { names: [join(ANDROID_FIXTURES, 'Verify.java'), ...names].join('\n') });
    expect(names.length).toBeGreaterThan(3000);
    expect(lines(runJava(['-cp', [woven, ...others].join(delimiter), '@names'], { cwd }))).toEqual([]);
    console.log(`${names.length} classes`);
  });

  test("every class passes ART's verifier, after D8 and after R8", async () => {
    const [d8, r8, rest] = ['d8', 'r8', 'rest'].map((name) => join(cwd, `${name}.zip`));
    const rules = '-keep class androidx.compose.**, program.** { public *; } -dontwarn **';
    const results = dex([
      { minApi: NEW_API, jars: [woven], classpath: others, out: d8 },
      { minApi: NEW_API, jars: [woven], classpath: others, out: r8, rules },
      { minApi: NEW_API, jars: others, out: rest },
    ]);
    for (const { messages } of results)
      expect(messages.join('\n')).not.toMatch(/^failed|lancet|Unverifiable|stack map/im);
    for (const archive of [d8, r8]) {
      const { verified, rejected, unlinked } = await verifyOnArt(archive, [rest]);
      expect(rejected).toEqual([]);
      // A few of the desktop's classes extend those of AWT or Swing, which Android lacks. R8 renames some of them.
      const isOfDesktop = (line: string) => /java[x./]+(awt|swing)|JPopupContextMenu|DragHandler/.test(line);
      const unexplained = unlinked.filter((line) => !isOfDesktop(line));
      expect(unexplained.length, unexplained.join('\n')).toBeLessThanOrEqual(archive === r8 ? 4 : 0);
      expect(verified.filter((name) => WOVEN.test(name)).length).toBeGreaterThan(3000);
      console.log(`${basename(archive)}: ${verified.length} verified, ${unlinked.length} unlinked`);
    }
  }, 900_000);
});
