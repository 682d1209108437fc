/** `@FieldRead` and `@FieldWrite`. An access is wrapped as the call of a getter or a setter is by a `@Proxy`. */
import { Access } from '../classfile/access-flags.ts';
import { findMember, isInterface, isStatic } from '../classfile/class-file.ts';
import { findOpcodes, indexAt, opcodeAt } from '../classfile/code-attribute.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { sizeOf } from '../classfile/descriptors.ts';
import { UNINITIALIZED_THIS } from '../classfile/frames.ts';
import { Op } from '../classfile/opcodes.ts';
import type { FieldAccess } from '../hooks/hook.ts';
import { findInvocations, receiverType } from './call-sites.ts';
import type { ClassEditor } from './class-editor.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';
import type { ProxiedCall, ProxyUse } from './proxy-chains.ts';
import { agreesOnStatic, callThroughHooks, findProxiedCalls } from './proxy-chains.ts';

const isWrite = (op: number): boolean => op === Op.PUTFIELD || op === Op.PUTSTATIC;

export class FieldWeaver {
  /** By constant index, 1 for each hooked field. */
  readonly wanted: Uint8Array;
  private readonly reads: ReadonlyMap<number, ProxiedCall>;
  private readonly writes: ReadonlyMap<number, ProxiedCall>;

  constructor(editor: ClassEditor, uses: readonly ProxyUse[]) {
    const hooked = (access: FieldAccess) =>
      findProxiedCalls(
        editor,
        uses.filter(({ body }) => body.field === access),
      );
    this.reads = hooked('read');
    this.writes = hooked('write');
    this.wanted = findInvocations(editor.file.pool, new Map([...this.reads, ...this.writes]), false);
  }

  weave(method: MethodEditor): void {
    const { editor, code } = method;
    for (const offset of findOpcodes(code, Op.GETSTATIC, Op.PUTFIELD)) {
      const op = opcodeAt(code, offset);
      const access = (isWrite(op) ? this.writes : this.reads).get(indexAt(code, offset));
      if (!access || !agreesOnStatic(editor, access, op)) continue;
      const obstacle = isWrite(op) ? obstacleToWrite(method, offset, access.member) : undefined;
      if (obstacle) {
        editor.report(weaveProblems.writeSkipped(method.placeAt(offset, access.uses), access.member, obstacle));
        continue;
      }
      method.replace(
        offset,
        callThroughHooks(method, offset, access, op, receiverType(method, offset, op, access)).call,
      );
      method.record(offset, access.uses, access.member.owner);
    }
  }
}

/** The JVM allows these writes only in the very method that holds them (JVMS 6.5, `putfield`). */
function obstacleToWrite(
  site: MethodEditor,
  offset: number,
  { owner, name, descriptor }: MemberRef,
): 'final' | 'before-super' | undefined {
  const { pool, fields, name: className } = site.editor.file;
  const declared = owner === className ? findMember(pool, fields, name, descriptor) : undefined;
  if (!declared) return undefined;
  if (declared.access & Access.FINAL) {
    if (isInterface(site.editor.file)) return 'final';
    // The write moves to the hook's copy, where the JVM would refuse it for a final field.
    declared.access &= ~Access.FINAL;
    site.editor.altersSerialVersion = true;
  }
  if (isStatic(declared) || !pool.utf8Is(site.method.nameIndex, '<init>') || site.hasThisAt(offset)) return undefined;
  return site.stateAt(offset)?.stack.at(-1 - sizeOf(descriptor)) === UNINITIALIZED_THIS ? 'before-super' : undefined;
}
