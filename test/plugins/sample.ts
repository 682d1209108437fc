/** The app, library and hook that most tests of plug-ins work on. */
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll } from 'vitest';
import { makeJar } from '../support/jar.ts';
import { compileJava } from '../support/java.ts';
import { readTree, suiteWorkspace, type Tree, writeTree } from '../support/workspace.ts';
import { PluginProject } from './project.ts';

const LIBRARY = {
  'lib/Tag.java': 'package lib; public @interface Tag { String value() default ""; }',
  'lib/Base.java': 'package lib; public class Base implements Cloneable {}',
  'lib/Widget.java': 'package lib; @Tag("w") public class Widget extends Base {}',
  'lib/Log.java': 'package lib; public class Log { public static void p(Object o) { System.out.println(o); } }',
};
const APP = {
  'app/A.java': 'package app; @lib.Tag("a") public class A extends lib.Widget { void go() { lib.Log.p("A.go"); } }',
  'app/B.java': 'package app; public class B { @lib.Tag void go() {} }',
  'app/Main.java': 'package app; public class Main { public static void main(String[] a) { new A().go(); } }',
  'app/Hooks.java': `package app; import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*;
    public class Hooks {
      @Proxy("p") @TargetClass("lib.Log") public static void p(Object o) { o = "<" + o + ">"; Origin.callVoid(); }
    }`,
};
/** Classes for a test to copy into the app. */
const SPARE = {
  'app/A.java': APP['app/A.java'].replace('"a"', '"edited"'),
  'app/Extra.java': 'package app; public class Extra {}',
};

export function useSample() {
  const [template, spare] = [suiteWorkspace(), suiteWorkspace()];
  beforeAll(async () => {
    const lib = join(template, 'lib');
    compileJava([
      { sources: LIBRARY, out: lib },
      { sources: APP, out: join(template, 'app'), classpath: [lib] },
      { sources: SPARE, out: spare, classpath: [lib] },
    ]);
    writeTree(template, { 'lib.jar': await makeJar({ ...readTree(lib), 'lib/notes.txt': 'notes' }) });
    rmSync(lib, { recursive: true });
  });
  return {
    project: (plugins: object[], files: Tree) =>
      new PluginProject(template, { inputs: ['app', 'lib.jar'], plugins }, files),
    original: (name: string) => ({ [`app/app/${name}.class`]: readTree(template)[`app/app/${name}.class`] }),
    spare: (name: string) => ({ [`app/app/${name}.class`]: readTree(spare)[`app/${name}.class`] }),
  };
}

/** An expression that prints. */
export const PRINT = `((text) => ({ call: 'p', owner: 'lib.Log', parameters: ['java.lang.Object'], arguments: [text] }))`;
