/** `@FieldRead` and `@FieldWrite`. An access is wrapped as the call of a getter or a setter is by a `@Proxy`. */
import { Access } from '../../classfile/access-flags.ts';
import { findMember, isInterface, isStatic } from '../../classfile/class-file.ts';
import { findOpcodes, indexAt, mayUse, opcodeAt } from '../../classfile/code-attribute.ts';
import type { MemberRef } from '../../classfile/constants.ts';
import { sizeOf } from '../../classfile/descriptors.ts';
import { UNINITIALIZED_THIS } from '../../classfile/frames.ts';
import { Op } from '../../classfile/opcodes.ts';
import type { FieldHook } from '../../hooks/hook.ts';
import type { ClassEditor, PlannedUse, Use } from '../class-editor.ts';
import type { ReferenceHit } from '../class-plan.ts';
import type { MethodEditor } from '../method-editor.ts';
import { weaveProblems } from '../problems.ts';
import { agreesOnStatic, callThroughHooks, findProxiedCalls, receiverType, wantedConstants } from '../proxy-chains.ts';
import { ON_REFERENCES, type SiteWeaver, type WeaveKind } from './kind.ts';

export const fieldAccess: WeaveKind<ReferenceHit> = { ...ON_REFERENCES, sites: 'fields' };

export function fieldWeaver(editor: ClassEditor, uses: readonly PlannedUse[]): SiteWeaver {
  const hooked = (kind: FieldHook['kind']) =>
    findProxiedCalls(
      editor,
      uses.filter((use): use is ReferenceHit & Use => use.kind === kind),
    );
  const [reads, writes] = [hooked('field-read'), hooked('field-write')];
  const wanted = wantedConstants(editor.file.pool, new Map([...reads, ...writes]), false);
  const weave = (method: MethodEditor): void => {
    for (const offset of findOpcodes(method.code, Op.GETSTATIC, Op.PUTFIELD)) {
      const op = opcodeAt(method.code, offset);
      const isWrite = op === Op.PUTFIELD || op === Op.PUTSTATIC;
      const access = (isWrite ? writes : reads).get(indexAt(method.code, offset));
      if (!access || !agreesOnStatic(editor, access, op)) continue;
      const obstacle = isWrite ? obstacleToWrite(method, offset, access.member) : undefined;
      if (obstacle) {
        editor.report(weaveProblems.writeSkipped(method.placeAt(offset, access.uses), access.member, obstacle));
        continue;
      }
      const receiver = receiverType(method, offset, op, access);
      method.replace(offset, callThroughHooks(method, offset, access, op, receiver).call);
      method.record(offset, access.uses, access.member.owner);
    }
  };
  return { mayHaveSites: (contents) => mayUse(contents, wanted, Op.GETSTATIC, Op.PUTFIELD), weave };
}

/** Finds a write that cannot move into a hook's copy (JVMS 6.5, `putfield`). A class's final field loses that flag. */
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
