/** What JaCoCo and ProGuard make of woven classes. */
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { CLI, lines, outputOf } from '../support/process.ts';
import { suiteWorkspace, testWorkspace, writeTree } from '../support/workspace.ts';
import { compile } from '../weave/weaving.ts';

const scratch = suiteWorkspace();
let jars: string[];
const jar = (name: string) => jars.find((each) => each.endsWith(name));
const weave = (cwd: string, ...args: string[]) => outputOf(process.execPath, [CLI, 'weave', ...args], { cwd });
const jacoco = (cwd: string, ...args: string[]) => runJava(['-jar', jar('nodeps.jar'), ...args, '--quiet'], { cwd });

beforeAll(() => {
  jars = mavenJars(scratch, [
    'org.jacoco:org.jacoco.cli:0.8.12:nodeps',
    'org.jacoco:org.jacoco.agent:0.8.12:runtime',
    'com.guardsquare:proguard-base:7.6.1',
  ]);
});

test.each([
  ['in place', 'try { return Origin.call(); } finally { Thread.yield(); }'],
  ['moved', 'Origin.call(); return Origin.call();'],
])("JaCoCo reports a hooked method's own lines and branches, with its body %s", (_, hook) => {
  const cwd = testWorkspace();
  compile(cwd, {
    'app/Fare': `public class Fare { int of(int km) {
      if (km > 10) return km * 2;
      if (km < 0) return 0;
      return 20; }
      public static void main(String[] a) { new Fare().of(3); } }`,
    'hooks/H': `public class H { @Around(methods = "of") public static Object h() { ${hook} } }`,
  });
  weave(cwd, 'classes8', '--out', 'out');
  const coverage = (classes: string) => {
    runJava([`-javaagent:${jar('runtime.jar')}=destfile=run.exec,append=false`, '-cp', classes, 'app.Fare'], { cwd });
    jacoco(cwd, 'report', 'run.exec', '--classfiles', join(classes, 'app'), '--xml', 'report.xml');
    const rows = readFileSync(join(cwd, 'report.xml'), 'utf8').matchAll(
      /<line nr="(\d)" mi="\d+" ci="(\d+)" mb="(\d+)" cb="(\d+)"/g,
    );
    return [...rows].map(([, line, covered, missed, taken]) => `${line} ${covered !== '0'} ${missed} ${taken}`);
  };
  const plain = coverage('classes8');
  expect(plain).toContain('2 true 1 1');
  expect(coverage(join('out', 'classes8'))).toEqual(plain);
});

test("a handler that only releases a monitor is left alone with JaCoCo's probes in it", () => {
  const cwd = testWorkspace();
  compile(cwd, {
    'app/Main': `public class Main { static int n; public static void main(String[] x) {
      try { synchronized (Main.class) { n /= x.length; } } catch (ArithmeticException e) { } } }`,
    'hooks/H': `public class H { @TryCatchHandler public static Throwable seen(Throwable t) { System.out.println(Thread.holdsLock(app.Main.class)); return t; } }`,
  });
  jacoco(cwd, 'instrument', 'classes8', '--dest', 'probed');
  weave(cwd, 'probed', '--out', 'out');
  const classpath = [join('out', 'probed'), jar('runtime.jar')].join(delimiter);
  expect(lines(runJava(['-cp', classpath, 'app.Main'], { cwd }))).toEqual(['false']);
});

test("serializable lambdas still deserialize after ProGuard, under its manual's rules", () => {
  const cwd = testWorkspace();
  compile(cwd, {
    'app/Main': `import java.io.*; public class Main { public interface Op extends Serializable { String on(String s); }
      static Op copy(Op op) throws Exception { ByteArrayOutputStream b = new ByteArrayOutputStream(); new ObjectOutputStream(b).writeObject(op);
        return (Op) new ObjectInputStream(new ByteArrayInputStream(b.toByteArray())).readObject(); }
      public static void main(String[] x) throws Exception { System.out.println(copy(s -> s + "!").on("a") + copy(String::trim).on(" b")); } }`,
    'hooks/H': `public class H { @Proxy("trim") @TargetClass("java.lang.String") public String trim() { return Origin.call() + "?"; }
      @Insert("on") @ImplementedInterface("app.Main$Op") @Lambdas public String on(String s) { return Origin.call() + ";"; } }`,
  });
  weave(cwd, 'classes8', '--out-jar', 'woven.jar');
  writeTree(cwd, {
    'rules.pro': `-injars woven.jar -outjars small.jar -libraryjars <java.home>/jmods/java.base.jmod(java/**)
      -dontnote -dontoptimize -dontwarn me.ele.lancet.base.**,lancet.inc.**
      -keep class app.Main { public static void main(java.lang.String[]); }
      -keep interface app.Main$* { *; }
      -keepclassmembers class * { private static synthetic java.lang.Object $deserializeLambda$(java.lang.invoke.SerializedLambda); }
      -keepclassmembernames class * { private static synthetic *** lambda$*(...); }`,
  });
  runJava(['-cp', jars.join(delimiter), 'proguard.ProGuard', '@rules.pro'], { cwd });
  expect(runJava(['-cp', 'small.jar', 'app.Main'], { cwd }).trim()).toBe('a!;b?;');
});
