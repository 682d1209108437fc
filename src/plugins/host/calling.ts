/** Makes one call of a plug-in, and checks all that comes back. */

import { at } from '../../base/collections.ts';
import { asBuffer } from '../../base/encoding.ts';
import { ClassFormatError } from '../../classfile/bytes.ts';
import { readClassFile } from '../../classfile/class-file.ts';
import { codeOf } from '../../classfile/code-attribute.ts';
import { decodeCode } from '../../classfile/decode-code.ts';
import { type InternalName, toBinaryName } from '../../classfile/names.ts';
import type { ClassGraph, ClassInfo, Context, GeneratorContext, Plugin, Transformed } from '../../public/plugin.ts';
import { misuse, notA } from '../problems.ts';
import {
  type CallOutput,
  checkClassName,
  checkFileName,
  checkText,
  type Query,
  type Request,
  toSelection,
} from '../protocol.ts';
import { defineClass, editClass } from './class-making.ts';
import { checkView, viewOf } from './class-view.ts';

const SEVERITY = /^(?:error|warning|notice)$/;

/** Parses the class and decodes every instruction, but does not verify types. */
function checkClass(bytes: Buffer): InternalName {
  try {
    checkView(bytes);
    const file = readClassFile(bytes);
    for (const method of file.methods) {
      const code = codeOf(file.pool, method);
      if (code) decodeCode(file, method, code);
    }
    return file.name;
  } catch (error) {
    throw error instanceof ClassFormatError ? misuse.invalidClass(error.message) : error;
  }
}

function transformed(original: Buffer, result: Transformed): CallOutput['files'] {
  if (result === undefined) return [];
  const isRaw = result instanceof Uint8Array;
  const bytes = isRaw ? Buffer.from(result) : editClass(original, result);
  if (bytes.equals(original)) return [];
  const name = isRaw ? checkClass(bytes) : undefined;
  if (name && name !== readClassFile(original).name) throw misuse.renamed(toBinaryName(name));
  return [['', new Uint8Array(bytes)]];
}

function graphOf(ask: (query: Query) => unknown): ClassGraph {
  return {
    get: (name) => ask(['get', checkClassName(name)]) as ClassInfo | undefined,
    supertypes: (name) => ask(['supertypes', checkClassName(name)]) as string[],
    find: (selector) => ask(['find', toSelection(selector)]) as string[],
    read(name) {
      const bytes = ask(['read', checkClassName(name)]) as Uint8Array | undefined;
      return bytes && viewOf(asBuffer(bytes));
    },
  };
}

export async function call(
  plugin: Plugin,
  { kind, classes }: Request,
  ask: (query: Query) => unknown,
): Promise<CallOutput> {
  const files: CallOutput['files'][number][] = [];
  const diagnostics: CallOutput['diagnostics'][number][] = [];
  let isOver = false;
  const inTime = <Value>(value: Value): Value => {
    if (isOver) throw misuse.lateUse();
    return value;
  };
  const context: Context = {
    graph: graphOf((query) => ask(inTime(query))),
    report(severity, message) {
      checkText(severity, 'error, warning or notice', SEVERITY);
      inTime(diagnostics).push({ severity, message: checkText(message, 'a message') });
    },
  };
  const generator: GeneratorContext = {
    ...context,
    addClass(definition) {
      const bytes = definition instanceof Uint8Array ? Buffer.from(definition) : defineClass(definition);
      inTime(files).push([checkFileName(`${checkClass(bytes)}.class`), new Uint8Array(bytes)]);
    },
    addResource(path, contents) {
      if (/\.class$/i.test(checkFileName(checkText(path, 'a path')))) throw misuse.classAsResource(path);
      if (typeof contents !== 'string' && !(contents instanceof Uint8Array)) throw notA('text or bytes', contents);
      inTime(files).push([path, new Uint8Array(Buffer.from(contents))]);
    },
  };
  const views = classes.map((each) => viewOf(asBuffer(each)));
  try {
    if (kind === 'transform') {
      files.push(...transformed(asBuffer(at(classes, 0)), await plugin.transform?.(at(views, 0), context)));
    } else {
      const result = await (kind === 'generate'
        ? plugin.generate?.(at(views, 0), generator)
        : plugin.aggregate?.(views, generator));
      if (result !== undefined) throw notA('no result, since files are added through the context', result);
    }
  } finally {
    isOver = true;
  }
  return { files, diagnostics };
}
