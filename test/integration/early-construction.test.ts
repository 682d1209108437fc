import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compileJava, runJava } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { testWorkspace } from '../support/workspace.ts';

const javaHome = process.env.JDK25_HOME;
if (!javaHome) throw new Error('Set JDK25_HOME to the home of a JDK 25');

const MAIN = `public class Main { public static Runnable pending;
  static void p(Object value) { System.out.println(value); }
  static class Base { Base(int size) { p("base " + size); } }
  static class Early extends Base { final int early; final String late;
    Early(String text) { long wide = text.length(); String none = null; int parsed;
      try { parsed = Integer.parseInt(text); } catch (NumberFormatException e) { parsed = -1; }
      early = parsed; StringBuilder log = new StringBuilder(text);
      super(parsed);
      wide++; late = log.append(wide).append(none).append(text).toString(); } }
  static class Later extends Base { final int early;
    Later(int size) { double half = size / 2.0; early = size; super(size); p(half + " " + size); } }
  public static void main(String[] a) { p(new Early("12").late); p(new Later(3).early); pending.run(); } }`;
const HOOKS = `import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;
class H {
  @Insert("<init>") @TargetClass("Main$Early")
  void twice(String text) { Main.p(This.getField("early")); Origin.callVoid(); Origin.callWith("w"); }
  @Around(constructors = true) @TargetClass("Main$Early")
  static Object around() { try { return Origin.call(); } finally { Main.p(java.util.List.of(Site.arguments())); } }
  @Insert("<init>") @TargetClass("Main$Later")
  void later(int size) { Main.pending = () -> Origin.callWith(size + 1); } }`;

test("a constructor's body keeps the variables that were declared before super()", () => {
  const cwd = testWorkspace();
  compileJava([{ sources: { 'Main.java': MAIN, 'H.java': HOOKS }, out: join(cwd, 'in'), release: 25 }], javaHome);
  expect(runCli(['weave', 'in', '--out-jar', 'out.jar'], { cwd })).toMatchObject({ status: 0, stderr: '' });
  expect(lines(runJava(['-cp', 'out.jar', 'Main'], { cwd, javaHome }))).toEqual([
    ...['base 12', '12', '[12]', '123null123nullw'],
    ...['base 3', '3', '1.5 4'],
  ]);
});
