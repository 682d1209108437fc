/**
 * `@ReplaceSuperclass`. It runs before all other hooks, and they are woven into the class that it writes. Each changed
 * instruction gets a new constant, so that those hooks can still tell what the compiler wrote.
 */

import { getOrAdd } from '../../base/collections.ts';
import { ByteWriter } from '../../classfile/bytes.ts';
import { superName } from '../../classfile/class-file.ts';
import { findOpcodes, indexAt, opcodeAt } from '../../classfile/code-attribute.ts';
import { HandleKind, type MemberRef, OPCODE_OF_HANDLE, Tag } from '../../classfile/constants.ts';
import { parseMethodType, sizeOfAll } from '../../classfile/descriptors.ts';
import { labelOfNew, TOP, UNINITIALIZED_THIS } from '../../classfile/frames.ts';
import { type Instruction, withClass } from '../../classfile/instructions.ts';
import { lambdaSite, withImplementation } from '../../classfile/lambda-site.ts';
import { Op } from '../../classfile/opcodes.ts';
import { signatureOf, withSuperclass } from '../../classfile/signatures.ts';
import { PAST_BRIDGE, type Replacement } from '../../hooks/hook-body.ts';
import { omittedArguments, takesMask } from '../../kotlin/default-masks.ts';
import type { ClassEditor, Use } from '../class-editor.ts';
import type { SuperclassHit } from '../class-plan.ts';
import { MethodEditor } from '../method-editor.ts';
import { weaveProblems } from '../problems.ts';
import { keepHookLambdasDeserializable } from '../saved-lambdas.ts';
import type { WeaveKind } from './kind.ts';

type SuperclassUse = SuperclassHit & Use;

/** What an instruction names from now on, and the hooks that have brought that about. */
interface Change {
  readonly member: MemberRef;
  readonly uses: readonly SuperclassUse[];
}

const replacementOf = ({ body }: Use): Replacement => body.replacement as Replacement;

class SuperclassWeaver {
  /** The replacements of the class's superclass. The last is its new superclass. */
  private readonly parents: readonly SuperclassUse[];
  /** The rewritten call sites of lambdas, by their old constants. */
  private readonly lambdas = new Map<number, Instruction>();

  constructor(
    private readonly editor: ClassEditor,
    private readonly uses: readonly SuperclassUse[],
  ) {
    this.parents = this.chainFrom(superName(editor.file), 'extends');
  }

  private chainFrom(name: string | undefined, role: 'extends' | 'creates'): SuperclassUse[] {
    const use = this.uses.find((each) => each[role] && replacementOf(each).replaced === name);
    return use ? [use, ...this.chainFrom(replacementOf(use).name, role)] : [];
  }

  weave(): Buffer {
    const { editor, parents } = this;
    const { pool, methods } = editor.file;
    for (const member of methods) {
      const contents = member.code(pool);
      editor.focus(member, this.uses);
      if (contents) this.weaveMethod(new MethodEditor(editor, member, contents));
    }
    const instructions = [...this.lambdas.values()];
    keepHookLambdasDeserializable(editor, [{ maxStack: 0, maxLocals: 0, instructions, tryBlocks: [] }]);
    const parent = parents.at(-1);
    if (!parent) return editor.write();
    editor.focus(undefined, parents);
    this.restateSignature();
    // A shrinker may have removed every constructor, and with them every site.
    for (const { hit } of parents)
      if (!editor.sites.some((site) => site.hit === hit)) editor.sites.push({ hit, method: '<init>()V' });
    return editor.write({ superIndex: editor.pool.classRef(replacementOf(parent).name) });
  }

  private restateSignature(): void {
    const { editor } = this;
    let signature = signatureOf(editor.file.pool, editor.file.attributes);
    if (signature === undefined) return;
    for (const use of this.parents) {
      const { name, replaced, signature: own } = replacementOf(use);
      signature = withSuperclass(signature, name, own);
      if (signature === undefined) {
        editor.report(weaveProblems.otherTypeArguments(editor.place([use]), replaced));
        return;
      }
    }
    editor.setAttribute('Signature', new ByteWriter().u2(editor.pool.utf8(signature)).toRange());
  }

  private weaveMethod(method: MethodEditor): void {
    const { code } = method;
    for (const offset of findOpcodes(code, Op.GETSTATIC, Op.INVOKEDYNAMIC)) {
      const [op, index] = [opcodeAt(code, offset), indexAt(code, offset)];
      if (op === Op.INVOKEDYNAMIC) this.weaveLambda(method, offset, index);
      else if (op !== Op.INVOKEINTERFACE) {
        const member = this.editor.file.pool.memberRef(index);
        const change = member.name === '<init>' ? undefined : this.changeOf(op, member);
        if (change) method.replace(offset, [{ op, constant: this.apply(method, offset, member, change) }]);
        else if (member.name === '<init>') this.weaveConstructorCall(method, offset, member);
      }
    }
    method.commit();
  }

  /** Records the site, and that the new constant stands for the old one. */
  private apply(method: MethodEditor, offset: number, old: MemberRef, { member, uses }: Change): MemberRef {
    const { file, pool, redirected } = this.editor;
    getOrAdd(redirected, file.pool.origins.get(old) as number, () => new Set<number>()).add(pool.add(member));
    method.record(offset, uses, old);
    return member;
  }

  private changeOf(op: number, member: MemberRef): Change | undefined {
    const { owner, name, descriptor } = member;
    const isSuperCall = op === Op.INVOKESPECIAL;
    const [found] = this.uses.flatMap((use) =>
      (use.redirections ?? [])
        .filter((each) => each.owner === owner && each.name === name && each.descriptor === descriptor)
        .flatMap(({ through, isBridge }) => ((isSuperCall ? isBridge : through) ? { use, through } : [])),
    );
    if (!isSuperCall) return found && { member: { ...member, owner: found.through as string }, uses: [found.use] };
    // The JVM starts a `super` call at the direct superclass, whatever the owner. ART and R8 start at the owner.
    if (member.tag !== Tag.METHODREF || owner === this.editor.file.name) return undefined;
    const parent = this.parents.at(-1);
    if (!parent && !found) return undefined;
    return {
      member: {
        ...member,
        owner: parent ? replacementOf(parent).name : owner,
        name: found ? PAST_BRIDGE + name : name,
      },
      uses: [...new Set([...this.parents, ...(found ? [found.use] : [])])],
    };
  }

  /** `omitted` is Kotlin's mask of the arguments that the call leaves to their defaults. */
  private constructorChange(
    method: MethodEditor,
    offset: number,
    member: MemberRef,
    uses: readonly SuperclassUse[],
    omitted = 0,
  ): Change | undefined {
    const last = uses.at(-1);
    if (!last) return undefined;
    const own = last.constructors?.find(({ descriptor }) => descriptor === member.descriptor);
    if (!own || omitted & ~(own.defaults ?? omitted))
      this.editor.report(weaveProblems.noConstructor(method.placeAt(offset, [last]), member));
    return { member: { ...member, owner: replacementOf(last).name }, uses };
  }

  private weaveConstructorCall(method: MethodEditor, offset: number, member: MemberRef): void {
    const { owner, descriptor } = member;
    const parents = owner === superName(this.editor.file) ? this.parents : [];
    const creators = this.chainFrom(owner, 'creates');
    const stack = parents.length + creators.length > 0 ? method.stateAt(offset)?.stack : undefined;
    if (!stack) return;
    const depth = stack.length - 1 - sizeOfAll(parseMethodType(descriptor).parameters);
    const receiver = stack[depth] ?? TOP;
    const made = labelOfNew(receiver);
    const uses = receiver === UNINITIALIZED_THIS ? parents : made === undefined ? [] : creators;
    const { instructions, positions } = method.trace();
    const omitted = takesMask(descriptor) ? omittedArguments(instructions.slice(0, positions[offset])) : 0;
    const change = this.constructorChange(method, offset, member, uses, omitted);
    if (!change) return;
    // The cast keeps the object's type as compiled, which is what a creation hook may leave in its place.
    const keepType = made !== undefined && stack[depth - 1] === receiver ? [withClass(Op.CHECKCAST, owner)] : [];
    method.replace(offset, [
      { op: Op.INVOKESPECIAL, constant: this.apply(method, offset, member, change) },
      ...keepType,
    ]);
    if (made !== undefined) method.replace(made, [withClass(Op.NEW, change.member.owner)]);
  }

  private weaveLambda(method: MethodEditor, offset: number, index: number): void {
    const site = lambdaSite(this.editor.file.pool.constant(index));
    if (!site) return;
    const { kind, member } = site.implementation;
    const change =
      kind === HandleKind.NEW
        ? this.constructorChange(method, offset, member, this.chainFrom(member.owner, 'creates'))
        : this.changeOf(OPCODE_OF_HANDLE[kind] as number, member);
    if (!change) return;
    const handle = { ...site.implementation, member: this.apply(method, offset, member, change) };
    const call = { op: Op.INVOKEDYNAMIC, constant: withImplementation(site.constant, handle) };
    this.lambdas.set(index, call);
    method.replace(offset, [call]);
  }
}

export const superclass: WeaveKind<SuperclassHit> = {
  placesOf: ({ creates }) => (creates ? ['new'] : []),
  rewriteFirst: (editor, uses) => new SuperclassWeaver(editor, uses).weave(),
};
