import { assembleRun } from '../classfile/assemble-code.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { isStatic, type Member } from '../classfile/class-file.ts';
import { type CodeAttribute, findOpcodes, indexAt, opcodeAt, readCodeAttribute } from '../classfile/code-attribute.ts';
import type { ConstantPool } from '../classfile/constant-pool.ts';
import type { MemberRef } from '../classfile/constants.ts';
import { type DecodedCode, decodeCode, decodeInstruction, lineAt } from '../classfile/decode-code.ts';
import { parseMethodType, sizeOfAll } from '../classfile/descriptors.ts';
import {
  compressFrames,
  Form,
  type Frame,
  ItemTag,
  item,
  itemOperand,
  itemTag,
  type StoredFrame,
  storedFrames,
  UNINITIALIZED_THIS,
} from '../classfile/frames.ts';
import { type Instruction, load, loadAll, storeAll } from '../classfile/instructions.ts';
import { flatMapPacked } from '../classfile/map-packed.ts';
import type { InternalName } from '../classfile/names.ts';
import { isJump, isStore, Op } from '../classfile/opcodes.ts';
import { patchCode, patchInPlace } from '../classfile/patch-code.ts';
import { CodePatch } from '../classfile/patch-layout.ts';
import { traceTypes } from '../classfile/type-flow.ts';
import { asksForMethod } from '../hooks/hook-body.ts';
import { isKotlin } from '../kotlin/metadata.ts';
import { sourceName } from '../kotlin/names.ts';
import type { SiteFacts } from './binding.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { Place } from './problems.ts';

export interface TracedCode extends DecodedCode {
  readonly states: readonly (Frame | undefined)[];
}

function storesFirstSlot(pool: ConstantPool, code: CodeAttribute): boolean {
  const isFirst = (offset: number): boolean => {
    const { op, value } = decodeInstruction(pool, code, offset);
    return isStore(op) && value === 0;
  };
  return findOpcodes(code, Op.ISTORE, Op.ASTORE_3).some(isFirst) || findOpcodes(code, Op.WIDE, Op.WIDE).some(isFirst);
}

/** Collects the edits to one method's code, all of them in terms of its original offsets. */
export class MethodEditor {
  readonly code: CodeAttribute;
  private readonly uses: Use[] = [];
  private stored: readonly StoredFrame[] | undefined = undefined;
  private pending: CodePatch | undefined = undefined;
  private plainNews: ReadonlySet<number> | undefined = undefined;
  private storesFirst: boolean | undefined = undefined;
  /** New code loads `this`, so the frames must have it. */
  private needsThis = false;
  private traced: TracedCode | undefined = undefined;

  constructor(
    readonly editor: ClassEditor,
    readonly method: Member,
    private readonly contents: ByteRange,
  ) {
    this.code = readCodeAttribute(contents);
  }

  get patch(): CodePatch {
    this.pending ??= new CodePatch();
    return this.pending;
  }

  get frames(): readonly StoredFrame[] {
    this.stored ??= storedFrames(this.editor.file, this.code);
    return this.stored;
  }

  /** Decodes the method and infers its types. That is costly, and few kinds of site need it. */
  trace(): TracedCode {
    if (!this.traced) {
      const { file } = this.editor;
      const decoded = decodeCode(file, this.method, this.code);
      this.traced = { ...decoded, states: traceTypes(decoded, file.name, decoded.initialLocals) };
    }
    return this.traced;
  }

  /** The types before the instruction at this offset. Undefined for dead code. */
  stateAt(offset: number): Frame | undefined {
    const { states, positions } = this.trace();
    return states[positions[offset] as number];
  }

  private get isStatic(): boolean {
    return isStatic(this.method) || this.editor.file.pool.utf8Is(this.method.nameIndex, '<clinit>');
  }

  get overwritesThis(): boolean {
    this.storesFirst ??= !this.isStatic && storesFirstSlot(this.editor.file.pool, this.code);
    return this.storesFirst;
  }

  /** Whether slot 0 holds `this` at the offset, and its super constructor has run. A frame may have dropped it. */
  hasThisAt(offset: number): boolean {
    if (this.isStatic || this.overwritesThis) return false;
    if (!this.editor.file.pool.utf8Is(this.method.nameIndex, '<init>') || offset > this.plainSuperCall()) return true;
    return this.stateAt(offset)?.locals.includes(UNINITIALIZED_THIS) === false;
  }

  /** Optimisers drop `this` from the frames, or give it a wider type, once the code no longer needs it. */
  private framesDropThis(): boolean {
    const { pool, name } = this.editor.file;
    let count = 1 + parseMethodType(pool.utf8(this.method.descriptorIndex)).parameters.length;
    return this.frames.some(({ form, locals }) => {
      if (form === Form.FULL) count = locals.length;
      else if (form > Form.ONE_ITEM_EXTENDED) count += form - Form.SAME_EXTENDED;
      const first = form === Form.FULL ? locals[0] : undefined;
      if (first === undefined || first === ItemTag.UNINITIALIZED_THIS) return count === 0;
      return itemTag(first) !== ItemTag.OBJECT || pool.className(itemOperand(first)) !== name;
    });
  }

  /**
   * The offset of a constructor's `super(...)` or `this(...)`. Infinity if a jump or a `new` comes first, which needs a
   * trace.
   */
  private plainSuperCall(): number {
    const { code, editor } = this;
    for (const offset of findOpcodes(code, Op.IFEQ, Op.JSR_W)) {
      const op = opcodeAt(code, offset);
      if (op === Op.NEW || isJump(op)) break;
      if (op === Op.INVOKESPECIAL && editor.file.pool.memberRef(indexAt(code, offset)).name === '<init>') return offset;
    }
    return Number.POSITIVE_INFINITY;
  }

  /** Code that puts `this` under values of these types, which are on top of the stack. */
  thisUnder(types: readonly string[]): Instruction[] {
    const { patch, code } = this;
    this.needsThis = true;
    // `swap` and `dup_x2` reach only two slots down, so the values above those are saved in locals.
    const reached = types.filter((_, position) => sizeOfAll(types.slice(0, position + 1)) <= 2);
    const waiting = types.slice(reached.length);
    const sink = [[], [{ op: Op.SWAP }], [{ op: Op.DUP_X2 }, { op: Op.POP }]][sizeOfAll(reached)] as Instruction[];
    patch.extraStack = Math.max(patch.extraStack, 3);
    patch.extraLocals = Math.max(patch.extraLocals, sizeOfAll(waiting));
    const reloads = loadAll(waiting, code.maxLocals);
    // A reference that stayed in its slot would keep its object from being collected.
    const clears = flatMapPacked(reloads, ({ op, value }): Instruction[] =>
      op === Op.ALOAD ? [{ op: Op.ACONST_NULL }, { op: Op.ASTORE, value }] : [],
    );
    return storeAll(waiting, code.maxLocals).concat(load(this.editor.type, 0), sink, reloads, clears);
  }

  /** Whether a `new` starts at the offset, and no frame names what it makes. */
  isPlainNew(offset: number): boolean {
    if (!this.plainNews) {
      const named = new Set(this.frames.flatMap(({ locals, stack }) => locals.concat(stack)));
      this.plainNews = new Set(
        findOpcodes(this.code, Op.NEW, Op.NEW).filter((each) => !named.has(item(ItemTag.UNINITIALIZED, each))),
      );
    }
    return this.plainNews.has(offset);
  }

  /** What `Site` tells these hooks about this method. Undefined if none of them asks, so methods can share copies. */
  siteFor(uses: readonly Use[]): SiteFacts | undefined {
    if (!uses.some(({ body }) => asksForMethod(body))) return undefined;
    const { file } = this.editor;
    const name = file.pool.utf8(this.method.nameIndex);
    return { name: isKotlin(file) ? sourceName(name, this.method.access) : name };
  }

  placeAt(offset: number, uses: readonly Use[]): Place {
    return this.editor.place(uses, lineAt(this.editor.file.pool, this.code, offset));
  }

  replace(offset: number, instructions: readonly Instruction[]): void {
    this.patch.replacements.set(offset, assembleRun(this.editor.pool, instructions));
  }

  /** `used` is the member that the instruction names, or only its owner. */
  record(offset: number, uses: readonly Use[], used?: MemberRef | string): void {
    const { editor } = this;
    const [owner, named] = typeof used === 'object' ? [used.owner, used] : [used, undefined];
    const method = editor.nameAndTypeOf(this.method);
    const line = lineAt(editor.file.pool, this.code, offset);
    for (let position = 0; position < uses.length; position++) {
      const use = uses[position] as Use;
      if (!this.uses.includes(use)) this.uses.push(use);
      // This method repeats each serializable lambda of the class, and is no place where the user wrote one.
      if (owner !== undefined && method.startsWith('$deserializeLambda$(')) continue;
      const member = named && !use.body.target ? ([named.name, named.descriptor] as const) : undefined;
      editor.sites.push({
        hit: use.hit,
        method,
        line,
        owner: owner as InternalName | undefined,
        member,
        hookLines: undefined,
      });
    }
  }

  private framesWith(offsets: readonly number[]): StoredFrame[] {
    const declared = this.trace().instructions.flatMap(({ frame, value }) => (frame ? [value as number] : []));
    const frames = new Map<number, Frame>();
    for (const offset of [...declared, ...offsets].sort((a, b) => a - b)) {
      const state = this.stateAt(offset);
      if (!state) continue;
      const keepsLocals = !this.needsThis || state.locals.includes(UNINITIALIZED_THIS);
      frames.set(offset, keepsLocals ? state : { ...state, locals: [this.editor.type, ...state.locals.slice(1)] });
    }
    return compressFrames(this.editor.pool, frames, (label) => label);
  }

  commit(): void {
    const { editor, pending, code } = this;
    if (!pending) return;
    editor.focus(this.method, this.uses);
    const frames = (): readonly StoredFrame[] =>
      this.needsThis && this.framesDropThis() ? this.framesWith([]) : this.frames;
    editor.setCode(
      this.method,
      patchInPlace(this.contents, code, pending) ??
        patchCode(editor.file.pool, code, frames(), pending, (offsets) => this.framesWith(offsets)),
    );
  }
}
