import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { jdkTypes } from '../../src/archive/jdk-types.ts';
import { loadHasher } from '../../src/base/hashes.ts';
import { Hierarchy, supertypesOf } from '../../src/plan/hierarchy.ts';
import { summarizePlainly } from '../../src/summary/plain-summarizer.ts';
import { compileJava, runMain } from '../support/java.ts';
import { lines, run, runCli } from '../support/process.ts';
import { differingFiles, readTree, testWorkspace } from '../support/workspace.ts';

beforeAll(() => loadHasher());

test('its tables are the summary of its classes, or else scripts/jdk-types.js must be run again', () => {
  const jdk = jdkTypes();
  const { classes, members } = summarizePlainly(
    jdk.nodes.map(({ entry }) => entry),
    jdk.nodes.map((node) => jdk.bytesOf(node)),
  );
  expect([classes.equals(jdk.summary().classes), members.equals(jdk.summary().members)]).toEqual([true, true]);
});

test('it has the supertypes of all its types', () => {
  const hierarchy = new Hierarchy([], jdkTypes().nodes);
  expect(jdkTypes().nodes.length).toBeGreaterThan(4000);
  expect(
    jdkTypes()
      .nodes.flatMap(supertypesOf)
      .filter((name) => !hierarchy.get(name)),
  ).toEqual([]);
});

const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;';

function project(): string {
  const cwd = testWorkspace();
  const sources = {
    'Job.java': `public class Job extends java.util.concurrent.FutureTask<String> { Job() { super(() -> "done"); }
      public static void main(String[] x) throws Exception { Job job = new Job(); job.run(); System.out.println(job.get()); } }`,
    'H.java': `${IMPORTS} class H {
      @Insert(value = "get", mayCreateSuper = true) @ImplementedInterface(value = "java.util.concurrent.Future", scope = Scope.ALL)
      public Object get() { return "<" + Origin.call() + ">"; } }`,
  };
  compileJava([{ sources, out: join(cwd, 'in') }]);
  return cwd;
}

test('a build gives the same bytes with it as with a JDK, and why follows the way through it', () => {
  const cwd = project();
  const home = /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr)[1];
  expect(runCli(['weave', 'in', '--out', 'real', '--classpath', home], { cwd })).toMatchObject({ status: 0 });
  expect(runCli(['weave', 'in', '--out', 'out'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  expect(differingFiles(readTree(join(cwd, 'out/in')), readTree(join(cwd, 'real/in')))).toEqual([]);
  expect(lines(runMain(['out/in'], 'Job', { cwd }))).toEqual(['<done>']);

  expect(runCli(['why', 'Job'], { cwd }).stdout).toContain('Job extends java.util.concurrent.FutureTask implements');
  expect(runCli(['why', 'Job.cancel'], { cwd }).status).toBe(0);
  expect(runCli(['why', 'java.lang.Thread'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.not.stringMatching(/^\s+at /m),
  });
});

test("the class path's own version of a type comes first", () => {
  const cwd = project();
  const sources = { 'FutureTask.java': 'package java.util.concurrent; public class FutureTask<V> {}' };
  compileJava([{ sources, out: join(cwd, 'platform') }]);
  const { stderr } = runCli(['weave', 'in', '--out', 'out', '--classpath', 'platform'], { cwd });
  expect(stderr).toContain('hook H.get matches nothing');
});
