import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { ClassFormatError } from '../classfile/bytes.ts';
import {
  type ClassFile,
  findMember,
  type Member,
  nestedAccess,
  readClassFile,
  superName,
} from '../classfile/class-file.ts';
import { codeOf } from '../classfile/code-attribute.ts';
import { Tag } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { type DecodedCode, decodeCode } from '../classfile/decode-code.ts';
import type { InternalName } from '../classfile/names.ts';
import { isComposableSingletons } from '../kotlin/composables.ts';
import { withListCalls } from './collect-calls.ts';
import type { ClassLookup } from './hook.ts';

/** A method and the class that declares it. */
export interface ClassMethod {
  readonly file: ClassFile;
  readonly method: Member;
}

export function decodeMethod({ file, method }: ClassMethod): DecodedCode | undefined {
  const code = codeOf(file.pool, method);
  return code && withListCalls(file.name, decodeCode(file, method, code));
}

function isNested(file: ClassFile): boolean {
  const isLocal = findAttribute(file.pool, file.attributes, 'EnclosingMethod') !== undefined;
  return isLocal || (file.access & Access.SYNTHETIC) !== 0 || nestedAccess(file) !== undefined;
}

/** The top-level class that a class is nested in, going by its name. */
export function topLevelOf(className: string): string {
  return className.replace(/(?<=[^/])\$[^/]*$/, '');
}

/** The classes among the inputs, each parsed once. */
export class InputClasses {
  private readonly lookup: ClassLookup;
  private readonly files = new Map<string, ClassFile | undefined>();

  private readonly apiUsers: ReadonlySet<string>;

  /** `apiUsers` are the classes that declare a hook or refer to an intrinsic. */
  constructor(lookup: ClassLookup, apiUsers: readonly string[]) {
    this.lookup = lookup;
    this.apiUsers = new Set(apiUsers.map(topLevelOf));
  }

  /**
   * Returns the class only if its top-level class, or one nested in that, uses the hook API. Calls from hooks are
   * followed only into such classes, and into those where Compose puts a file's lambdas.
   */
  withHookCode(name: string): ClassFile | undefined {
    return this.apiUsers.has(topLevelOf(name)) || isComposableSingletons(name) ? this.get(name) : undefined;
  }

  /** The method that a call names, if the class or a superclass declares it and may hold hook code. */
  resolve({ owner, name, descriptor }: MemberRef): ClassMethod | undefined {
    for (const className of this.withHookCode(owner) ? this.lineage(owner) : []) {
      const file = this.withHookCode(className);
      const method = file && findMember(file.pool, file.methods, name, descriptor);
      if (!file || method) return file && method && { file, method };
    }
    return undefined;
  }

  /** Whether the class is written inside a method, or is a member of one that is. */
  isLocal(file: ClassFile): boolean {
    if (findAttribute(file.pool, file.attributes, 'EnclosingMethod')) return true;
    const isMember = nestedAccess(file) !== undefined && topLevelOf(file.name) !== file.name;
    const outer = isMember ? this.get(file.name.slice(0, file.name.lastIndexOf('$'))) : undefined;
    return outer !== undefined && this.isLocal(outer);
  }

  get(name: string): ClassFile | undefined {
    if (!this.files.has(name)) {
      const bytes = this.lookup(name as InternalName);
      const file = bytes && readClassFile(bytes);
      if (file && file.name !== name) throw new ClassFormatError(`the file for ${name} holds ${file.name}`);
      this.files.set(name, file);
    }
    return this.files.get(name);
  }

  /** The names of the class and its superclasses. The last is the first one that is not among the inputs. */
  lineage(name: string): string[] {
    const names = new Set([name]);
    for (const each of names) {
      const file = each.startsWith('java/') ? undefined : this.get(each);
      names.add((file && superName(file)) ?? each);
    }
    return [...names];
  }

  /** The class and those nested in it, at any depth. */
  family(outer: ClassFile): ClassFile[] {
    const found = new Set([outer]);
    for (const { pool } of found) {
      for (let index = 1; index < pool.count; index++) {
        if (pool.tag(index) !== Tag.CLASS || !pool.className(index).startsWith(`${outer.name}$`)) continue;
        const file = this.get(pool.className(index));
        if (file && isNested(file)) found.add(file);
      }
    }
    return [...found];
  }
}
