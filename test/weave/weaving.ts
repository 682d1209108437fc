/** Drives the hook reader and the weaver directly, with no planner and no files. */
import { join } from 'node:path';
import { Access } from '../../src/classfile/access-flags.ts';
import { assembleCode } from '../../src/classfile/assemble-code.ts';
import { attribute } from '../../src/classfile/attributes.ts';
import { emptyClassFile, Member, writeClassFile } from '../../src/classfile/class-file.ts';
import { PoolBuilder } from '../../src/classfile/pool-builder.ts';
import { readHooks } from '../../src/hooks/read-hooks.ts';
import { weaveClass } from '../../src/weave/weave-class.ts';
import { compileJava } from '../support/java.ts';
import { readTree, writeTree } from '../support/workspace.ts';

const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import lancet.inc.*;';

/** Takes sources and gives class files, both by internal name. */
export function compile(folder: string, sources: Record<string, string>, release = 8) {
  const files = Object.entries(sources).map(([name, text]) => [
    `${name}.java`,
    `package ${name.split('/')[0]}; ${IMPORTS} ${text}`,
  ]);
  const out = join(folder, `classes${release}`);
  compileJava([{ sources: Object.fromEntries(files), out, release }]);
  return readClasses(out);
}

export function readClasses(folder: string) {
  return new Map(Object.entries(readTree(folder)).map(([name, bytes]) => [name.replace(/\.class$/, ''), bytes]));
}

export function hooksIn(classes: Map<string, Buffer>) {
  const candidates = [...classes.keys()].filter((name) => name.startsWith('hooks/'));
  return readHooks(candidates, (name) => classes.get(name));
}

/** Lets each hook hit wherever it can. */
export function weaveWith(bytes: Buffer, hooks, { methods = [], support = undefined, isSuperclass = true } = {}) {
  const hits = hooks.flatMap(({ kind, digest: hook, selectors, lambdas }) => {
    const names = selectors.map(({ name }) => name);
    const hit = { kind, hook, methods, owners: names.map((name) => ({ name, isSuperclass })) };
    return lambdas ? [hit, { kind: 'lambdas', hook, interfaces: names }] : [hit];
  });
  return weaveClass(bytes, { hits, support }, new Map(hooks.map((hook) => [hook.digest, hook])));
}

/** Writes the classes, giving hook code the support that it needs. */
export function writeClasses(folder: string, classes: Map<string, Buffer>, support = []) {
  const supported = support.map(([name, each]) => [name, weaveWith(classes.get(name), [], { support: each }).bytes]);
  return writeTree(
    folder,
    Object.fromEntries([...classes, ...supported].map(([name, bytes]) => [`${name}.class`, bytes])),
  );
}

/** A public class whose methods are public and static, unless they give their `access`. `prepare` may add constants. */
export function assembleClass(name: string, major: number, methods, prepare = (_) => {}) {
  const file = emptyClassFile(name, Access.PUBLIC | Access.SUPER, major);
  const pool = new PoolBuilder(file.pool);
  const members = methods.map(({ name, descriptor, access = Access.PUBLIC | Access.STATIC, ...code }) => {
    const contents = assembleCode(pool, { maxStack: 8, maxLocals: 400, tryBlocks: [], ...code }, major);
    return new Member(access, pool.utf8(name), pool.utf8(descriptor), [attribute(pool.utf8('Code'), contents)]);
  });
  prepare(pool);
  return writeClassFile({ ...file, methods: members }, pool);
}

/** The same class under another version. Before version 50 the JVM ignores its frames. */
export function withVersion(bytes: Buffer, major: number) {
  const copy = Buffer.from(bytes);
  copy.writeUInt16BE(major, 6);
  return copy;
}
