/**
 * The methods that hold copies of hooks. The program must not notice them, which takes two rules:
 *
 * - Calling one must not wait for a class's initialisation that the original call did not need (JVMS 5.5). A static
 *   method of the woven class would, so code that can run without the class being initialised calls some other kind.
 * - Reflection on a class loads every type in its methods' descriptors. A type that may be absent at run time, such as a
 *   newer Android API, is therefore declared as `Object` and cast back.
 */
import { sameItems } from '../base/collections.ts';
import { Access } from '../classfile/access-flags.ts';
import { findAttribute } from '../classfile/attributes.ts';
import { ByteReader } from '../classfile/bytes.ts';
import { findMember } from '../classfile/class-file.ts';
import { Tag } from '../classfile/constant-pool.ts';
import { HandleKind, type MemberRef, type MethodHandle } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { type MethodType, methodDescriptor, OBJECT_TYPE, sizeOfAll } from '../classfile/descriptors.ts';
import { type Code, cast, load, loadAll, prependLocals, store } from '../classfile/instructions.ts';
import { checkLimit, MAX_PARAMETER_SLOTS } from '../classfile/limits.ts';
import { flatMapPacked } from '../classfile/map-packed.ts';
import { Op } from '../classfile/opcodes.ts';
import type { Callee } from './callee.ts';
import type { ClassEditor } from './class-editor.ts';

/**
 * - `static`: a static method of the woven class.
 * - `instance`: an instance method, whose `this` is the first parameter of its type.
 * - `caller`: an instance method of the object whose code makes the call, which the copy does not otherwise use.
 * - `added-class`: a static method of a new class beside the woven one.
 */
export type Home = 'static' | 'instance' | 'caller' | 'added-class';

export interface Placement {
  /**
   * Names the method like a lambda's body. D8 calls such a method directly, and other private ones through a static
   * bridge.
   */
  readonly isLambdaBody?: boolean;
  readonly home: Home;
  /** The types that stay in the descriptor, since the class may lack access to cast to them. By default all stay. */
  readonly uncastable?: readonly string[];
  /** By default, a name is generated. */
  readonly name?: string;
  /** By default, a method of the woven class is private. */
  readonly visibility?: number;
}

/** A method that has been declared, and that gets its code from `define`. */
export interface AddedCopy {
  /** Takes and returns the exact types, even where the method's descriptor has `Object`. */
  readonly callee: Callee & { readonly handle: MethodHandle };
  define(code: Code): void;
}

/** Loads `this` in the code of a `caller` copy, whose slots are yet to be moved up by one. */
const CALLER = load(OBJECT_TYPE, -1);

/** Types that every JVM and every version of Android has. The list only saves casts. */
const UNIVERSAL =
  /^\[*(?:.|Ljava\/(?:lang\/(?:Object|String|StringBuilder|CharSequence|Class|Throwable|Runnable|Thread|Number|Boolean|Character|Byte|Short|Integer|Long|Float|Double)|util\/(?:Collection|List|ArrayList|Set|Map|HashMap|Iterator)|io\/File);)$/;
const PLATFORM = /^(?:java|android)\//;

/** Whether another thread can be given the class's objects or lambdas while the class is still being initialised. */
export function mayRunWhileInitialising({ file }: ClassEditor): boolean {
  const { pool, superIndex, interfaceIndexes } = file;
  return (
    findMember(pool, file.methods, '<clinit>') !== undefined ||
    [superIndex, ...interfaceIndexes].some((index) => index !== 0 && !PLATFORM.test(pool.className(index)))
  );
}

/** Whether the method may be private to the nest of the woven class (JVMS 5.4.4). */
export function isOfNestmate({ file }: ClassEditor, { owner }: MemberRef): boolean {
  const { pool, attributes } = file;
  const host = findAttribute(pool, attributes, 'NestHost');
  if (!host) return findAttribute(pool, attributes, 'NestMembers') !== undefined && owner.startsWith(`${file.name}$`);
  const name = pool.className(new ByteReader(host).u2());
  return owner === name || owner.startsWith(`${name}$`);
}

const ASKS_CALLER =
  /^java\/(?:lang\/(?:reflect\/(?:Field\.[gs]et|Method\.invoke|Constructor\.newInstance)|Class\.newInstance|invoke\/MethodHandles\.lookup)|util\/concurrent\/atomic\/\w+\.newUpdater)/;

/** Whether the method is caller-sensitive: it checks access against the class that calls it. */
export function usesCallersRights({ owner, name }: MemberRef): boolean {
  return ASKS_CALLER.test(`${owner}.${name}`);
}

/** Whether the added class can call this method, which must not be protected. It joins the nest if it has to. */
export function isOpenToAddedClass(editor: ClassEditor, member: MemberRef): boolean {
  if (editor.takesMethods && usesCallersRights(member)) return false;
  const { pool, methods, name } = editor.file;
  const mayBePrivate =
    member.owner === name
      ? ((findMember(pool, methods, member.name, member.descriptor)?.access ?? 0) & Access.PRIVATE) !== 0
      : isOfNestmate(editor, member);
  return !mayBePrivate || editor.admitAddedClass();
}

/** Casts the parameters that were declared as `Object`, so that the code finds them as it expects. */
function castingOnEntry(code: Code, exact: readonly string[], declared: readonly string[]): Code {
  if (sameItems(exact, declared)) return code;
  const names = [...(code.initialNames ?? [])];
  const casts = flatMapPacked(loadAll(exact), (loaded, position) => {
    const type = exact[position] as string;
    const slot = loaded.value as number;
    if (type === declared[position]) return [];
    const variable = names[slot];
    names[slot] = undefined;
    return [loaded, cast(type), { ...store(type, slot), variable }];
  });
  return { ...code, instructions: [...casts, ...code.instructions], initialNames: names };
}

function withCaller(code: Code, type: string): Code {
  return { ...prependLocals(code, [type]), maxStack: code.maxStack + 1 };
}

export function declareCopy(editor: ClassEditor, base: string, type: MethodType, placement: Placement): AddedCopy {
  const { home, uncastable, visibility = Access.PRIVATE } = placement;
  const name = placement.name ?? editor.freshName(base, placement.isLambdaBody ? 'lambda' : '');
  const isStatic = home === 'static' || home === 'added-class';
  const host = home === 'added-class' ? editor.openAddedClass() : editor;
  const erase = (each: string): string => {
    const stays = !uncastable || host !== editor || each === editor.type || uncastable.includes(each);
    return stays || UNIVERSAL.test(each) ? each : OBJECT_TYPE;
  };
  const declared = type.parameters.map(erase);
  const returns = erase(type.returns);
  checkLimit(sizeOfAll(declared) + (home === 'caller' ? 1 : 0), MAX_PARAMETER_SLOTS, 'parameter slots');
  const parameters = home === 'instance' ? declared.slice(1) : declared;
  const member = host.ownMethod(name, methodDescriptor({ parameters, returns }));
  const call = { op: isStatic ? Op.INVOKESTATIC : Op.INVOKESPECIAL, constant: member };
  const access =
    Access.SYNTHETIC | (isStatic ? Access.STATIC : 0) | (host === editor ? editor.visibleAs(visibility) : 0);
  return {
    callee: {
      parameters: type.parameters,
      returns: type.returns,
      prefix: home === 'caller' ? [CALLER] : undefined,
      call: [call, ...convert(returns, type.returns)],
      handle: { tag: Tag.METHOD_HANDLE, kind: isStatic ? HandleKind.STATIC : HandleKind.SPECIAL, member },
    },
    define: (code) => {
      const checked = castingOnEntry(code, type.parameters, declared);
      const whole = home === 'caller' ? withCaller(checked, editor.type) : checked;
      host.addMethod(access, name, member.descriptor, host.assemble(whole));
    },
  };
}
