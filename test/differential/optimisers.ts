// Shrinkers write code that javac never does: they reuse variables, drop dead ones from frames and merge handlers.
import { delimiter, join } from 'node:path';
import { expect } from 'vitest';
import { CLASS_FILES, dex } from '../integration/android-tools.ts';
import { runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';

/** The library's tests reach all of it, so only method bodies may change. */
const RULES = `-dontobfuscate -dontshrink -dontwarn -dontnote -keepattributes *
  -keep,allowoptimization class ** { *; }`;

type Optimiser = (jar: string, out: string, classpath: readonly string[]) => void;

export const OPTIMISERS = {
  ProGuard(jar, out, classpath) {
    const proguard = mavenJars(join(out, '..', 'proguard'), ['com.guardsquare:proguard-base:7.6.1']);
    const modules = ['base', 'scripting', 'xml', 'desktop'].map(
      (name) => `<java.home>/jmods/java.${name}.jmod(**/*.class)`,
    );
    const libraries = [...classpath, ...modules].map((each) => `-libraryjars ${each}`);
    const options = ['-injars', jar, '-outjars', out, ...libraries, RULES, '-optimizations code/**'];
    runJava(['-cp', proguard.join(delimiter), 'proguard.ProGuard', ...options]);
  },
  R8(jar, out, classpath) {
    // R8 would change the signatures that `allowoptimization` lets it, and it rewrites every body anyway.
    const rules = RULES.replace(',allowoptimization', '');
    expect(dex([{ minApi: CLASS_FILES, jars: [jar], classpath, out, rules }])[0].messages).not.toContain('failed');
  },
} satisfies Record<string, Optimiser>;
