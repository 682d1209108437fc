import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeCases } from '../cases/harness.ts';
import { compileJava, runJava } from '../support/java.ts';
import { runCli } from '../support/process.ts';
import { testWorkspace } from '../support/workspace.ts';

const javaHome = process.env.JDK25_HOME;
if (!javaHome) throw new Error('Set JDK25_HOME to the home of a JDK 25');

test('JDK25_HOME is a JDK 25', () => {
  expect(runJava(['--version'], { javaHome })).toMatch(/^\S+ 25\b/);
});

test('a write to a field before super() cannot be hooked, and fails the build', () => {
  const cwd = testWorkspace();
  const sources = {
    'Main.java': `public class Main { int size; Main() { size = 1; super(); size += 1; }
      public static void main(String[] x) { System.out.print(new Main().size); } }`,
    'H.java': `class H { @lancet.inc.FieldWrite("size") @me.ele.lancet.base.annotations.TargetClass("Main")
      void size(int value) { me.ele.lancet.base.Origin.callWith(value * 10); } }`,
  };
  compileJava([{ sources, out: join(cwd, 'in'), release: 25 }], javaHome);
  expect(runCli(['weave', 'in', '--out', 'out'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^\S+:\d+: error: .*Main\.size comes before super\(\.\.\.\)/),
  });
});

// javac 25 cannot write class files older than Java 8, so cases that ask for those are compiled for 8.
describeCases({ javaHome, oldestRelease: 8 });
