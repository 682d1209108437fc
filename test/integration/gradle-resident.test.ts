// The weaver's process, which a Gradle daemon keeps from one build to the next.
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { lines } from '../support/process.ts';
import { releasedRepository } from '../support/release.ts';
import { writeTree } from '../support/workspace.ts';
import { edit, GRADLE_9, gradleSuite, VERSION, versionsFor } from './gradle-tools.ts';

const HOOKS = `import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
  public class Hooks { @Insert("value") @TargetClass("Main") public static String value() { return "<" + Origin.call() + ">"; } }`;
const MAIN = `public class Main {
  public static String value() { return "first"; }
  public static void main(String[] args) { System.out.println(value()); } }`;

/** A process that has ended may not have been reaped yet. */
const isRunning = (pid: number) =>
  existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

describe.each(versionsFor(GRADLE_9))('Gradle $gradle', (versions) => {
  const { scratch, env, build, fail } = gradleSuite(versions);
  const [node, log] = [join(scratch, 'spy/node'), join(scratch, 'spy/started')];
  const [shop, other] = [join(scratch, "Zoë's shop"), join(scratch, 'other')];
  const started = () =>
    lines(readFileSync(log, 'utf8')).flatMap((line) => {
      const [pid, program] = line.split(' ');
      return program === '--version' ? [] : { pid: Number(pid), program };
    });
  const last = () => started().at(-1);

  /** Runs the app, and returns the log and the programs that Node was started on. */
  async function run(project: string) {
    const before = started().length;
    const text = await build(shop, `--project-dir=${project}`, '--configuration-cache', 'run');
    const since = started().slice(before);
    return { text, programs: since.map(({ program }) => program) };
  }

  beforeAll(() => {
    env.LC_ALL = 'C.UTF-8';
    const spy = `#!/bin/sh\necho "$$ \${1##*/}" >>"${log}"\n[ -n "$NO_STDIN" ] && exec </dev/null\nexec "${process.execPath}" "$@"\n`;
    writeTree(scratch, { 'spy/node': spy, 'spy/started': '' });
    chmodSync(node, 0o755);
    for (const [project, classpath] of [
      [shop, ''],
      [other, "buildscript { dependencies { classpath files('tools') } }"],
    ]) {
      writeTree(project, {
        'settings.gradle': `pluginManagement { repositories { maven { url = uri('${releasedRepository()}') } } }\nrootProject.name = 'app'`,
        'build.gradle': `${classpath}
          plugins { id 'application'; id 'lancet-inc' version '${VERSION}' }
          application.mainClass = 'Main'
          lancetInc.node = '${node}'\n`,
        'tools/none.txt': '',
        'src/main/java/Hooks.java': HOOKS,
        'src/main/java/Main.java': MAIN,
      });
    }
  });

  test('one process weaves each edit, and each project, whatever class loader the plug-in has', async () => {
    expect(await run(shop)).toEqual({ text: expect.stringContaining('<first>'), programs: ['resident.cjs'] });
    edit(join(shop, 'src/main/java/Main.java'), 'first', 'second');
    expect(await run(shop)).toEqual({ text: expect.stringContaining('<second>'), programs: [] });
    expect(await run(other)).toEqual({ text: expect.stringContaining('<first>'), programs: [] });
    edit(join(shop, 'src/main/java/Hooks.java'), '">"', '"]"');
    expect(await run(shop)).toEqual({ text: expect.stringContaining('<second]'), programs: [] });
  });

  test('it holds neither the cache nor the folder between builds', async () => {
    const resident = last();
    expect(await build(shop, 'hooks')).toContain('1 class, 1 site');
    expect(last().program).toBe('lancet-inc.cjs');
    expect(isRunning(resident.pid)).toBe(true);
    expect(existsSync(`/proc/${resident.pid}/cwd/build.gradle`)).toBe(false);
  });

  test("each build shows its own messages, and not an earlier one's", async () => {
    edit(join(shop, 'src/main/java/Hooks.java'), '"value"', '"valeu"');
    expect((await run(shop)).text).toMatch(/warning: hook Hooks\.value matches nothing/);
    edit(join(shop, 'src/main/java/Hooks.java'), '"valeu"', '"value"');
    expect((await run(shop)).text).not.toContain('matches nothing');
  });

  test('a failure shows its cause, and the next build starts anew', async () => {
    edit(join(shop, 'src/main/java/Hooks.java'), 'public static String', 'public String');
    expect(await fail(shop, 'run')).toMatch(/lancet-inc failed:\s+\S.*Hooks\.java:2: error: .*static/s);
    edit(join(shop, 'src/main/java/Hooks.java'), 'public String', 'public static String');
    expect(await run(shop)).toEqual({ text: expect.stringContaining('<second]'), programs: ['resident.cjs'] });
  });

  test('a process that was killed is replaced', async () => {
    const { pid } = last();
    process.kill(pid, 'SIGKILL');
    await vi.waitFor(() => expect(existsSync(`/proc/${pid}`)).toBe(false));
    expect((await run(shop)).programs).toEqual(['resident.cjs']);
  });

  test('another environment gets another process, and the old one ends', async () => {
    const { pid } = last();
    env.JAVA_MAIN_CLASS_4711 = 'org.gradle.launcher.GradleMain';
    expect((await run(shop)).programs).toEqual([]);
    env.LANCET_INC_THREADS = '1';
    expect((await run(shop)).programs).toEqual(['resident.cjs']);
    await vi.waitFor(() => expect(isRunning(pid)).toBe(false));
  });

  test('a Node that cannot be given requests is run once for each build', async () => {
    env.NO_STDIN = '1';
    const result = await run(shop).finally(() => delete env.NO_STDIN);
    expect(result).toEqual({ text: expect.stringContaining('<second]'), programs: ['resident.cjs', 'lancet-inc.cjs'] });
  });

  test.each([
    ['keepRunning = false', 'lancetInc.keepRunning = false'],
    ['a config file', "lancetInc.args('--config', 'weaver.json')"],
  ])('%s leaves no process', async (_, line) => {
    writeTree(other, { 'weaver.json': '{}' });
    edit(join(other, 'build.gradle'), 'lancetInc.node', `${line}\nlancetInc.node`);
    expect((await run(other)).programs).toEqual(['lancet-inc.cjs']);
    expect(isRunning(last().pid)).toBe(false);
    edit(join(other, 'build.gradle'), `${line}\n`, '');
  });

  test('the process ends with the daemon', async () => {
    await run(shop);
    expect(isRunning(last().pid)).toBe(true);
    await build(shop, '--stop');
    await vi.waitFor(() => expect(isRunning(last().pid)).toBe(false), { timeout: 30_000 });
  });
});
