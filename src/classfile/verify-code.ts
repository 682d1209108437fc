/**
 * The JVM's verifier (JVMS 4.10) without the class hierarchy. It checks stack heights, the kind of each local and
 * operand, and the use of uninitialized ("unfinished") objects. All initialized objects count as one type. The verifier
 * reads raw bytes and decodes no names, since it runs on every method that a build writes.
 */

import { ClassFormatError, u2At } from './bytes.ts';
import { type ClassFile, isStatic, type Member } from './class-file.ts';
import type { CodeAttribute, ExceptionEntry } from './code-attribute.ts';
import type { ConstantPool } from './constant-pool.ts';
import { storedFrames } from './frames.ts';
import { readJump, shortTarget } from './jumps.ts';
import {
  declaredStates,
  GIVES,
  isWide,
  Kind,
  kindOfConstant,
  kindOfType,
  mergeStates,
  mismatchOf,
  parameterKinds,
  type State,
  showKind,
  TAKES,
  typedKind,
  withHalves,
} from './kinds.ts';
import { MAX_U2 } from './limits.ts';
import { OBJECT } from './names.ts';
import { fallsThrough, LENGTHS, nextOffset, Op } from './opcodes.ts';

/** By type checking against stack map frames (JVMS 4.10.1), or by inference as for old classes and in D8 (4.10.2). */
export type Verification = 'frames' | 'inference';

const CAUGHT = Int32Array.of(Kind.OBJECT);
/** An instruction may write a few slots past the limit before that is noticed. */
const MAX_SLOTS = MAX_U2 + 4;
const SHORT_FORMS = 4;
/** `<`, which starts only the names `<init>` and `<clinit>`. */
const LESS_THAN = 0x3c;

function fail(cause: string): never {
  throw new ClassFormatError(cause);
}

/** One instance serves every method, so that V8 keeps the code that it has optimised for it. */
class Verifier {
  offset = 0;
  private file!: ClassFile;
  private pool!: ConstantPool;
  private code!: CodeAttribute;
  private infers = false;
  private returns = 0;
  /** The state at each offset where paths meet. A subroutine's state at `ret` is at its offset plus the code length. */
  private states: (State | undefined)[] = [];
  private stateCount = 0;
  private mustRepeat = false;
  private readonly locals = new Int32Array(MAX_SLOTS);
  private readonly stack = new Int32Array(MAX_SLOTS);
  private height = 0;
  private isUnfinished = false;
  /** Whether the locals have changed since the last `tellHandlers`. */
  private isChanged = true;
  private readonly operands: number[] = [];

  run(file: ClassFile, method: Member, code: CodeAttribute, how: Verification): void {
    const { pool } = file;
    this.offset = 0;
    this.file = file;
    this.pool = pool;
    this.code = code;
    this.infers = how === 'inference';
    this.states = new Array(code.end - code.start);
    this.operands.length = 0;
    const isUnfinished = pool.utf8Is(method.nameIndex, '<init>') && file.name !== OBJECT;
    const values: number[] = [];
    if (!isStatic(method) && !pool.utf8Is(method.nameIndex, '<clinit>'))
      values.push(isUnfinished ? Kind.UNFINISHED_THIS : Kind.OBJECT);
    this.returns = parameterKinds(pool.entries.bytes, pool.textAt(method.descriptorIndex), values);
    const initialState = { locals: withHalves(values), stack: withHalves([]), isUnfinished };
    if (initialState.locals.length > code.maxLocals) fail('the parameters do not fit the locals');
    this.stateCount = this.infers ? 0 : declaredStates(storedFrames(file, code), values, code, this.states);
    do {
      this.mustRepeat = false;
      this.enter(initialState);
      this.sweep();
    } while (this.mustRepeat);
  }

  private sweep(): void {
    const { states, locals } = this;
    const { bytes, start, end, exceptions, maxLocals } = this.code;
    const length = end - start;
    let isReached = true;
    let statesMet = 0;
    let boundary = exceptions.length > 0 ? 0 : length;
    for (let offset = 0, next = 0; offset < length; offset = next) {
      this.offset = offset;
      const op = bytes[start + offset] as number;
      next = offset + (LENGTHS[op] as number);
      if (next === offset || next > length) next = nextOffset(bytes, start, length, offset);
      if (states[offset] !== undefined) {
        if (isReached) this.arrive(offset, this.stack, this.height);
        this.enter(states[offset] as State);
        isReached = true;
        statesMet++;
      } else if (!isReached && !this.infers) fail('code after a jump has no frame');
      if (offset > boundary) fail('a try range starts or ends inside an instruction');
      if (offset === boundary || (this.isChanged && exceptions.length > 0)) boundary = this.tellHandlers(isReached);
      if (!isReached) continue;
      const takes = TAKES[op] as number;
      if (
        op >= Op.ALOAD_0 &&
        op <= Op.ALOAD_3 &&
        op - Op.ALOAD_0 < maxLocals &&
        locals[op - Op.ALOAD_0] === Kind.OBJECT
      )
        this.push(Kind.OBJECT);
      else if (op >= Op.INVOKEVIRTUAL && op <= Op.INVOKEDYNAMIC) this.invoke(op, u2At(bytes, start + offset + 1));
      else if (op >= Op.GETSTATIC && op <= Op.PUTFIELD) this.accessField(op, u2At(bytes, start + offset + 1));
      else if (takes < 0) isReached = this.execute(op, start + offset, next);
      else {
        for (let rest = takes; rest > 0; rest >>= 4) this.pop(rest & 0xf);
        if (GIVES[op] !== Kind.NONE) this.push(GIVES[op] as number);
        if (op >= Op.IFEQ) isReached = this.goOn(op);
      }
    }
    if (isReached) fail('the code runs past its end');
    if (statesMet < this.stateCount && !this.mustRepeat) fail('a jump or a frame lies inside an instruction');
  }

  private enter({ locals, stack, isUnfinished }: State): void {
    const { maxLocals } = this.code;
    for (let slot = 0; slot < maxLocals; slot++)
      this.locals[slot] = slot < locals.length ? (locals[slot] as number) : Kind.TOP;
    for (let slot = 0; slot < stack.length; slot++) this.stack[slot] = stack[slot] as number;
    this.height = stack.length;
    this.isUnfinished = isUnfinished;
    this.isChanged = true;
  }

  /** Checks the current locals and this stack against the state at `target`, or under inference merges them into it. */
  private arrive(target: number, stack: Int32Array, height: number): void {
    const { locals } = this;
    const known = this.states[target];
    if (!this.infers) {
      const mismatch = known ? mismatchOf(known, locals, stack, height, this.isUnfinished) : 'there is no frame';
      if (mismatch !== undefined) fail(`${mismatch} at offset ${target}`);
      return;
    }
    const merged = mergeStates(known, locals, this.code.maxLocals, stack, height, this.isUnfinished);
    if (merged === known) return;
    const isReturn = target >= this.code.end - this.code.start;
    if (!known && !isReturn) this.stateCount++;
    this.states[target] = merged;
    this.mustRepeat ||= target <= this.offset || isReturn;
  }

  private jump(target: number): void {
    if (target < 0 || target >= this.code.end - this.code.start) fail('a jump leaves the code');
    this.arrive(target, this.stack, this.height);
  }

  /** Follows the instruction's jumps. Returns whether control also falls through to the next instruction. */
  private goOn(op: number): boolean {
    const { code, offset } = this;
    if (op <= Op.GOTO || op === Op.IFNULL || op === Op.IFNONNULL) {
      this.jump(shortTarget(code.bytes, code.start, offset));
      return op !== Op.GOTO;
    }
    if (op <= Op.LOOKUPSWITCH || op === Op.GOTO_W)
      for (const target of readJump(code, offset)?.targets ?? []) this.jump(target);
    return fallsThrough(op);
  }

  /** Passes the current locals to each handler that covers this offset. Returns the next boundary of a try range. */
  private tellHandlers(isReached: boolean): number {
    const { offset } = this;
    const { exceptions, start: first, end: last, maxStack } = this.code;
    let boundary = last - first;
    for (let position = 0; position < exceptions.length; position++) {
      const { start, end, handler } = exceptions[position] as ExceptionEntry;
      if (start >= end || end > last - first || handler >= last - first || maxStack === 0)
        fail('an exception handler does not fit the code');
      if (end <= offset) continue;
      const edge = start > offset ? start : end;
      if (edge < boundary) boundary = edge;
      if (start <= offset && isReached) this.arrive(handler, CAUGHT, 1);
    }
    this.isChanged = false;
    return boundary;
  }

  private push(kind: number): void {
    this.stack[this.height++] = kind;
    if (kind === Kind.LONG || kind === Kind.DOUBLE) this.stack[this.height++] = Kind.HALF;
    if (this.height > this.code.maxStack) fail('the stack grows past its limit');
  }

  /** `Kind.REFERENCE` stands for any object, finished or not. */
  private pop(wanted: number): number {
    this.height -= wanted === Kind.LONG || wanted === Kind.DOUBLE ? 2 : 1;
    if (this.height < 0) fail('an instruction takes more than the stack holds');
    const kind = this.stack[this.height] as number;
    return kind === wanted ? kind : this.expect(kind, wanted, 'an operand');
  }

  private expect(kind: number, wanted: number, what: string): number {
    const tag = kind & 0xff;
    const fits =
      wanted === Kind.REFERENCE
        ? tag >= Kind.NULL && tag <= Kind.UNFINISHED
        : kind === wanted || (kind === Kind.NULL && wanted === Kind.OBJECT);
    return fits ? kind : fail(`${what} is ${showKind(kind)} where ${showKind(wanted)} is needed`);
  }

  private local(slot: number, wanted: number): number {
    const kind = slot < this.code.maxLocals ? (this.locals[slot] as number) : Kind.TOP;
    if (kind === wanted || (kind === Kind.OBJECT && wanted === Kind.REFERENCE)) return kind;
    return this.expect(kind, wanted, `local ${slot}`);
  }

  private store(slot: number, wanted: number): void {
    const { locals } = this;
    const isAddress = this.height > 0 && ((this.stack[this.height - 1] as number) & 0xff) === Kind.ADDRESS;
    const kind = isAddress && wanted === Kind.REFERENCE ? (this.stack[--this.height] as number) : this.pop(wanted);
    const after = slot + (isWide(kind) ? 2 : 1);
    if (after > this.code.maxLocals) fail(`local ${slot} is past the limit`);
    if (locals[slot] === Kind.HALF) locals[slot - 1] = Kind.TOP;
    if (after < this.code.maxLocals && locals[after] === Kind.HALF) locals[after] = Kind.TOP;
    locals[after - 1] = Kind.HALF;
    locals[slot] = kind;
    this.isChanged = true;
  }

  /** Executes a load, a store, `iinc` or `ret`. Returns whether control falls through. */
  private useLocal(op: number, slot: number): boolean {
    if (op <= Op.ALOAD) this.push(this.local(slot, typedKind(op - Op.ILOAD)));
    else if (op <= Op.ASTORE) this.store(slot, typedKind(op - Op.ISTORE));
    else if (op === Op.IINC) this.local(slot, Kind.INT);
    else {
      const address = slot < this.code.maxLocals ? (this.locals[slot] as number) : Kind.TOP;
      if ((address & 0xff) !== Kind.ADDRESS) fail(`local ${slot} is no return address`);
      this.arrive(this.code.end - this.code.start + (address >> 8), this.stack, this.height);
    }
    return op !== Op.RET;
  }

  /** Executes `jsr`. A local whose type differs between a subroutine's callers is assumed to be left unchanged. */
  private callSubroutine(next: number): void {
    if (!this.infers) fail('code with frames calls a subroutine');
    const target = readJump(this.code, this.offset)?.targets[0] as number;
    this.push(Kind.ADDRESS | (target << 8));
    this.jump(target);
    const returned = this.states[this.code.end - this.code.start + target];
    if (!returned) return;
    if (next === this.code.end - this.code.start) fail('the code runs past its end');
    const locals = returned.locals.map((kind, slot) => (kind === Kind.TOP ? (this.locals[slot] as number) : kind));
    this.enter({ locals, stack: returned.stack, isUnfinished: this.isUnfinished });
    this.arrive(next, this.stack, this.height);
  }

  /** Fails unless a value starts at this depth of the stack, as opposed to the second half of a long or a double. */
  private cutAt(depth: number): void {
    if (depth > this.height) fail('an instruction takes more than the stack holds');
    if (this.stack[this.height - depth] === Kind.HALF) fail('an instruction takes half of a long or a double');
  }

  /** Executes the opcodes from `pop` to `swap`. */
  private shuffle(op: number): void {
    const { stack, height } = this;
    const size = op === Op.POP2 || (op >= Op.DUP2 && op !== Op.SWAP) ? 2 : 1;
    this.cutAt(size);
    if (op <= Op.POP2) {
      this.height -= size;
      return;
    }
    const depth = size + (op === Op.SWAP ? 1 : (op - Op.DUP) % 3);
    this.cutAt(depth);
    for (let slot = height - 1; slot >= height - depth; slot--) stack[slot + size] = stack[slot] as number;
    for (let slot = 0; slot < size; slot++) stack[height - depth + slot] = stack[height + slot] as number;
    if (op !== Op.SWAP) this.height += size;
    if (this.height > this.code.maxStack) fail('the stack grows past its limit');
  }

  private accessField(op: number, index: number): void {
    const { pool } = this;
    const kind = kindOfType(pool.entries.bytes[pool.descriptorAt(index)] as number);
    if (op === Op.PUTSTATIC || op === Op.PUTFIELD) this.pop(kind);
    // A constructor may assign the fields of its own class before it calls `super(...)`.
    const isEarly = op === Op.PUTFIELD && this.height > 0 && this.stack[this.height - 1] === Kind.UNFINISHED_THIS;
    if (isEarly && pool.memberRef(index).owner === this.file.name) this.height--;
    else if (op >= Op.GETFIELD) this.pop(Kind.OBJECT);
    if (op === Op.GETSTATIC || op === Op.GETFIELD) this.push(kind);
  }

  private invoke(op: number, index: number): void {
    const { pool, operands } = this;
    const { bytes } = pool.entries;
    const returns = parameterKinds(bytes, pool.descriptorAt(index), operands);
    while (operands.length > 0) this.pop(operands.pop() as number);
    if (op === Op.INVOKESPECIAL && bytes[pool.memberNameAt(index)] === LESS_THAN)
      this.finish(this.pop(Kind.REFERENCE), index);
    else if (op !== Op.INVOKESTATIC && op !== Op.INVOKEDYNAMIC) this.pop(Kind.OBJECT);
    if (returns !== Kind.NONE) this.push(returns);
  }

  /** Marks every copy of the object as initialized, after a call of the constructor at pool index `index`. */
  private finish(fresh: number, index: number): void {
    const { pool, code, locals, stack, file } = this;
    if (fresh === Kind.NULL || fresh === Kind.OBJECT) fail('a constructor is called on an object that is not new');
    const isThis = fresh === Kind.UNFINISHED_THIS;
    const owner = pool.ownerIndex(index);
    const made = isThis ? file.superIndex : u2At(code.bytes, code.start + (fresh >> 8) + 1);
    if (owner !== made) {
      const name = pool.className(owner);
      if (name !== pool.className(made) && !(isThis && name === file.name))
        fail('an object is given to the constructor of another class');
    }
    for (let slot = 0; slot < this.height; slot++) if (stack[slot] === fresh) stack[slot] = Kind.OBJECT;
    for (let slot = 0; slot < code.maxLocals; slot++) {
      if (locals[slot] !== fresh) continue;
      locals[slot] = Kind.OBJECT;
      this.isChanged = true;
    }
    // HotSpot checks a handler that covers the call against the locals both before and after the call.
    if (this.isChanged && !this.infers) {
      this.tellHandlers(true);
      this.isChanged = true;
    }
    if (isThis) this.isUnfinished = false;
  }

  /** Executes the instructions that `TAKES` and `GIVES` do not describe. Returns whether control falls through. */
  private execute(op: number, at: number, next: number): boolean {
    const { bytes } = this.code;
    if (op >= Op.ILOAD_0 && op <= Op.ALOAD_3)
      this.push(this.local((op - Op.ILOAD_0) % SHORT_FORMS, typedKind((op - Op.ILOAD_0) >> 2)));
    else if (op <= Op.LDC2_W) {
      const kind = kindOfConstant(this.pool, op === Op.LDC ? (bytes[at + 1] as number) : u2At(bytes, at + 1));
      if (isWide(kind) !== (op === Op.LDC2_W)) fail('a constant has the wrong size for its instruction');
      this.push(kind);
    } else if (op <= Op.ASTORE || op === Op.IINC || op === Op.RET) return this.useLocal(op, bytes[at + 1] as number);
    else if (op <= Op.ASTORE_3) this.store((op - Op.ISTORE_0) % SHORT_FORMS, typedKind((op - Op.ISTORE_0) >> 2));
    else if (op <= Op.SWAP) this.shuffle(op);
    else if (op === Op.NEW) this.push(Kind.UNFINISHED | (this.offset << 8));
    else return this.executeRare(op, at, next);
    return true;
  }

  private executeRare(op: number, at: number, next: number): boolean {
    const { bytes } = this.code;
    if (op === Op.WIDE) return this.useLocal(bytes[at + 1] as number, u2At(bytes, at + 2));
    if (op === Op.MULTIANEWARRAY) {
      for (let left = bytes[at + 3] as number; left > 0; left--) this.pop(Kind.INT);
      this.push(Kind.OBJECT);
    } else if (op === Op.JSR || op === Op.JSR_W) this.callSubroutine(next);
    else this.leave(op);
    return op === Op.MULTIANEWARRAY;
  }

  private leave(op: number): void {
    const kind = op === Op.RETURN ? Kind.NONE : op === Op.ARETURN ? Kind.OBJECT : typedKind(op - Op.IRETURN);
    if (kind !== this.returns) fail(`the method returns ${showKind(kind)} where ${showKind(this.returns)} is needed`);
    if (kind !== Kind.NONE) this.pop(kind);
    if (this.isUnfinished) fail('a constructor returns without calling another');
  }
}

let verifier: Verifier | undefined;

/** Says why the verifier would refuse the method. Returns undefined if it finds no reason. */
export function verifyCode(
  file: ClassFile,
  method: Member,
  code: CodeAttribute,
  how: Verification,
): string | undefined {
  verifier ??= new Verifier();
  try {
    verifier.run(file, method, code, how);
    return undefined;
  } catch (error) {
    if (!(error instanceof ClassFormatError)) throw error;
    return `at offset ${verifier.offset}, ${error.message}`;
  }
}
