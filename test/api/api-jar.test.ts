import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readJar } from '../support/jar.ts';
import { API_JAR, compileJava, runMain } from '../support/java.ts';
import { lines, outputOf } from '../support/process.ts';
import { differingFiles, PROJECT_ROOT, readTree, suiteWorkspace, testWorkspace } from '../support/workspace.ts';

const JAVA_8 = 52;
const MAJOR_VERSION_OFFSET = 6;

// What the reflection API shows is what a compiler sees, and it does not depend on the javac that built the jar.
const DESCRIBE = `
import java.lang.annotation.*; import java.lang.invoke.MethodType; import java.lang.reflect.*; import java.util.*;
public class Describe { public static void main(String[] args) throws Exception {
  for (String name : System.getenv("CLASSES").split(" ")) {
    Class<?> type = Class.forName(name);
    if (type.isAnnotation()) System.out.println("@" + name + " " + type.getAnnotation(Retention.class).value() + " " + Arrays.toString(type.getAnnotation(Target.class).value()));
    else System.out.println(name + (type.isEnum() ? " " + Arrays.toString(type.getEnumConstants()) : ""));
    if (type.isEnum()) continue;
    Set<String> members = new TreeSet<>();
    for (Method m : type.getDeclaredMethods()) if (Modifier.isPublic(m.getModifiers())) members.add(m.getName()
      + MethodType.methodType(m.getReturnType(), m.getParameterTypes()).toMethodDescriptorString()
      + (Modifier.isStatic(m.getModifiers()) ? " static" : "")
      + (m.getGenericExceptionTypes().length > 0 ? " throws " + m.getGenericExceptionTypes().length : "")
      + (m.getDefaultValue() == null ? "" : " = <" + (m.getDefaultValue() instanceof Object[] ? Arrays.toString((Object[]) m.getDefaultValue()) : m.getDefaultValue()) + ">"));
    members.forEach(System.out::println);
  } } }`;

const UNWOVEN = `
import java.lang.reflect.*;
public class Unwoven { public static void main(String[] args) throws Exception {
  for (Class<?> type : new Class<?>[] { me.ele.lancet.base.Origin.class, me.ele.lancet.base.This.class, lancet.inc.Site.class, lancet.inc.Collect.class })
    for (Method m : type.getDeclaredMethods()) if (Modifier.isPublic(m.getModifiers()))
      try { m.invoke(null, new Object[m.getParameterCount()]); }
      catch (InvocationTargetException e) { System.out.println(type.getSimpleName() + "." + m.getName() + "|" + e.getCause().getMessage()); }
} }`;

const tools = suiteWorkspace();
beforeAll(() => compileJava([{ sources: { 'Describe.java': DESCRIBE, 'Unwoven.java': UNWOVEN }, out: tools }]));

async function classesOf(jar) {
  return Object.entries(await readJar(readFileSync(jar))).filter(([name]) => name.endsWith('.class'));
}

async function describeJar(jar) {
  const names = (await classesOf(jar)).map(([name]) => name.slice(0, -'.class'.length).replaceAll('/', '.'));
  return lines(runMain([tools, jar], 'Describe', { env: { CLASSES: names.join(' ') } }));
}

test("the jar has Lancet's names and descriptors, and the additions", async () => {
  expect(await describeJar(API_JAR)).toEqual(
    lines(`
      @lancet.inc.Around RUNTIME [METHOD]
        annotatedWith()Ljava/lang/String; = <>
        constructors()Z = <false>
        inherited()Z = <false>
        methods()Ljava/lang/String; = <>
        onClasses()Z = <false>
      @lancet.inc.AroundCalls RUNTIME [METHOD]
        methods()Ljava/lang/String; = <>
      lancet.inc.Collect
        annotatedWith(Ljava/lang/Class;)Ljava/util/List; static
        classesOf(Ljava/lang/Class;)Ljava/util/List; static
        instancesOf(Ljava/lang/Class;)Ljava/util/List; static
      @lancet.inc.FieldRead RUNTIME [METHOD]
        value()Ljava/lang/String;
      @lancet.inc.FieldWrite RUNTIME [METHOD]
        value()Ljava/lang/String;
      @lancet.inc.HookOrder RUNTIME [METHOD, TYPE]
        value()I
      @lancet.inc.Lambdas RUNTIME [METHOD]
      @lancet.inc.MayMatchNothing RUNTIME [METHOD, TYPE]
      @lancet.inc.ReplaceSuperclass RUNTIME [TYPE]
        alsoNew()Z = <false>
      lancet.inc.Site
        annotationValue(Ljava/lang/String;)Ljava/lang/Object; static
        arguments()[Ljava/lang/Object; static
        calledName()Ljava/lang/String; static
        className()Ljava/lang/String; static
        methodName()Ljava/lang/String; static
        parameterNames()[Ljava/lang/String; static
        receiver()Ljava/lang/Object; static
      @lancet.inc.ThroughBridges RUNTIME [METHOD]
      @lancet.inc.UntilSuspended RUNTIME [METHOD]
      @lancet.inc.Within RUNTIME [METHOD, TYPE]
        except()[Ljava/lang/String; = <[]>
        value()[Ljava/lang/String; = <[]>
      me.ele.lancet.base.Origin
        call()Ljava/lang/Object; static
        callThrowOne()Ljava/lang/Object; static throws 1
        callThrowThree()Ljava/lang/Object; static throws 3
        callThrowTwo()Ljava/lang/Object; static throws 2
        callVoid()V static
        callVoidThrowOne()V static throws 1
        callVoidThrowThree()V static throws 3
        callVoidThrowTwo()V static throws 2
        callWith([Ljava/lang/Object;)Ljava/lang/Object; static
      me.ele.lancet.base.Scope [SELF, DIRECT, ALL, LEAF, ALL_SELF, DIRECT_SELF]
      me.ele.lancet.base.This
        get()Ljava/lang/Object; static
        getField(Ljava/lang/String;)Ljava/lang/Object; static
        putField(Ljava/lang/Object;Ljava/lang/String;)V static
      @me.ele.lancet.base.annotations.ClassOf RUNTIME [PARAMETER]
        value()Ljava/lang/String;
      @me.ele.lancet.base.annotations.ImplementedInterface RUNTIME [METHOD, TYPE]
        scope()Lme/ele/lancet/base/Scope; = <SELF>
        value()[Ljava/lang/String;
      @me.ele.lancet.base.annotations.Insert RUNTIME [METHOD]
        mayCreateSuper()Z = <false>
        value()Ljava/lang/String;
      @me.ele.lancet.base.annotations.NameRegex RUNTIME [METHOD]
        value()Ljava/lang/String;
      @me.ele.lancet.base.annotations.Proxy RUNTIME [METHOD]
        value()Ljava/lang/String;
      @me.ele.lancet.base.annotations.Skip RUNTIME [METHOD, TYPE]
        value()[Ljava/lang/String;
      @me.ele.lancet.base.annotations.TargetClass RUNTIME [METHOD, TYPE]
        scope()Lme/ele/lancet/base/Scope; = <SELF>
        value()Ljava/lang/String;
      @me.ele.lancet.base.annotations.TryCatchHandler RUNTIME [METHOD]`),
  );
});

test('the committed jars are what api/src builds', async () => {
  const rebuilt = testWorkspace();
  outputOf(process.execPath, [join(PROJECT_ROOT, 'scripts', 'build-api-jar.js'), rebuilt]);
  expect(differingFiles(readTree(rebuilt), readTree(join(PROJECT_ROOT, 'api')))).not.toContain(
    'lancet-inc-api-sources.jar',
  );
  expect(await describeJar(API_JAR)).toEqual(await describeJar(join(rebuilt, 'lancet-inc-api.jar')));
});

test('the jar is Java 8 bytecode', async () => {
  const versions = (await classesOf(API_JAR)).map(([, bytes]) => bytes.readUInt16BE(MAJOR_VERSION_OFFSET));
  expect(new Set(versions)).toEqual(new Set([JAVA_8]));
});

test('each intrinsic names itself when it runs unwoven', () => {
  const failures = lines(runMain([tools, API_JAR], 'Unwoven')).map((line) => line.split('|'));
  expect(failures).toHaveLength(22);
  for (const [intrinsic, message] of failures) expect(message).toContain(`${intrinsic}() ran unwoven`);
});
