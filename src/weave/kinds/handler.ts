/** `@TryCatchHandler`: a call to each hook on entry to each handler. */

import { getOrAdd } from '../../base/collections.ts';
import { assembleRun } from '../../classfile/assemble-code.ts';
import type { ByteRange } from '../../classfile/bytes.ts';
import { type CodeAttribute, type ExceptionEntry, mayHaveHandlers, opcodeAt } from '../../classfile/code-attribute.ts';
import type { ConstantPool } from '../../classfile/constant-pool.ts';
import { decodeInstruction } from '../../classfile/decode-code.ts';
import { ItemTag, itemOperand, itemTag, type StoredFrame } from '../../classfile/frames.ts';
import { type Instruction, memberOf, withClass } from '../../classfile/instructions.ts';
import { readJump } from '../../classfile/jumps.ts';
import { flatMapPacked } from '../../classfile/map-packed.ts';
import { traceMonitors } from '../../classfile/monitors.ts';
import { type InternalName, packageOf } from '../../classfile/names.ts';
import { isJump, isReturn, nextOffset, Op } from '../../classfile/opcodes.ts';
import { ANY_CATCH, type Prologue } from '../../classfile/patch-layout.ts';
import type { HookBody } from '../../hooks/hook-body.ts';
import { mayRunWhileInitialising } from '../added-methods.ts';
import type { SiteFacts } from '../binding.ts';
import type { ClassEditor, Use } from '../class-editor.ts';
import { guardFor } from '../guarded-prologues.ts';
import { addHookCopy } from '../instantiate.ts';
import { forVersion } from '../instructions.ts';
import type { MethodEditor } from '../method-editor.ts';
import type { SiteWeaver, WeaveKind } from './kind.ts';

export const handler: WeaveKind = { placesOf: () => [], sites: 'handlers' };

export const handlerWeaver = (editor: ClassEditor, uses: readonly Use[]): SiteWeaver => new HandlerWeaver(editor, uses);

const THROWABLE = 'java/lang/Throwable';
/** No release of a monitor is longer, even with a coverage tool's probes in it. The bound ends a loop of jumps. */
const LONGEST_RELEASE = 64;

/** Whether the instruction only moves values about, as compilers do around a release, or sets a coverage probe. */
function isBookkeeping(instruction: Instruction): boolean {
  const { op } = instruction;
  // In an inline function, Kotlin brackets the release with calls that do nothing.
  if (memberOf(instruction)?.owner === 'kotlin/jvm/internal/InlineMarker') return true;
  return op <= Op.SWAP || op === Op.GOTO || op === Op.CHECKCAST || op === Op.MONITOREXIT;
}

/**
 * Whether the handler only releases a monitor and rethrows, as the compiler's handler for `synchronized` does. No
 * `finally` in source code can release a monitor, so any other code in such a catch-all handler was added by a tool.
 */
function onlyReleasesMonitor(
  pool: ConstantPool,
  code: CodeAttribute,
  handler: number,
  caught: readonly number[],
): boolean {
  const isFinally = caught.includes(0);
  if (!isFinally && !caught.some((index) => pool.className(index) === THROWABLE)) return false;
  const length = code.end - code.start;
  let hasReleased = false;
  for (let offset = handler, steps = 0; offset >= 0 && offset < length && steps < LONGEST_RELEASE; steps++) {
    const op = opcodeAt(code, offset);
    if (op === Op.ATHROW) return hasReleased;
    if (op === Op.MONITORENTER || isReturn(op) || (isJump(op) && op !== Op.GOTO)) return false;
    if (!isFinally && !isBookkeeping(decodeInstruction(pool, code, offset))) return false;
    hasReleased ||= op === Op.MONITOREXIT;
    offset = readJump(code, offset)?.targets[0] ?? nextOffset(code.bytes, code.start, length, offset);
  }
  return false;
}

const noTypes = (): number[] => [];

function frameAt(frames: readonly StoredFrame[], offset: number): StoredFrame | undefined {
  for (let position = 0; position < frames.length; position++) {
    const frame = frames[position] as StoredFrame;
    if (frame.offset === offset) return frame;
  }
  return undefined;
}

class HandlerWeaver implements SiteWeaver {
  readonly mayHaveSites = mayHaveHandlers;
  private readonly runs = new Map<string, ByteRange>();
  private readonly calls = new Map<string | undefined, readonly Instruction[]>();
  /** Set while a method is woven, if a hook asks for its name. */
  private site: SiteFacts | undefined = undefined;

  constructor(
    private readonly editor: ClassEditor,
    private readonly uses: readonly Use[],
  ) {}

  /** A hook that uses `Site` needs a copy. Any other hook is called in its own class. */
  private callOf(body: HookBody): readonly Instruction[] {
    const { editor, site } = this;
    if (body.handler) return forVersion(editor, { op: Op.INVOKESTATIC, constant: body.handler });
    const home = editor.takesMethods && !mayRunWhileInitialising(editor) ? 'static' : 'added-class';
    const next = { parameters: [], returns: 'V', call: [] };
    return addHookCopy(editor, body, { leading: [], receiver: [], next, site }, { home }).call;
  }

  /**
   * Code that passes the exception through the hooks, and casts the result back to the class at this constant pool
   * index.
   */
  private run(typeIndex: number, isThrowable: boolean): ByteRange {
    const key = `${typeIndex} ${isThrowable} ${this.site?.name}`;
    let run = this.runs.get(key);
    if (!run) {
      const { editor } = this;
      const type = typeIndex === 0 ? THROWABLE : editor.file.pool.className(typeIndex);
      const steps = getOrAdd(this.calls, this.site?.name, () =>
        flatMapPacked(this.uses, ({ body }) => this.callOf(body)),
      ).slice();
      if (type !== THROWABLE) {
        if (!isThrowable) steps.unshift(withClass(Op.CHECKCAST, THROWABLE));
        steps.push({ op: Op.CHECKCAST, constant: editor.file.pool.constant(typeIndex) });
      }
      run = assembleRun(editor.pool, steps);
      this.runs.set(key, run);
    }
    return run;
  }

  /**
   * Where several types share a handler, the frame names their common superclass. If no frame names a class, or this
   * class may have no access to it, each type gets a prologue of its own.
   */
  private prologue(caught: readonly number[], frame: StoredFrame | undefined): Prologue {
    const exception = frame?.stack[0];
    if (exception !== undefined && itemTag(exception) === ItemTag.OBJECT) {
      const common = itemOperand(exception);
      const isCaught = caught.includes(common);
      if (isCaught || caught.includes(0) || this.isSurelyAccessible(common))
        return new Map<number, ByteRange>().set(ANY_CATCH, this.run(common, isCaught));
    }
    const prologue = new Map<number, ByteRange>();
    for (const typeIndex of caught) prologue.set(typeIndex, this.run(typeIndex, true));
    return prologue;
  }

  private isSurelyAccessible(classIndex: number): boolean {
    const { file } = this.editor;
    const name = file.pool.className(classIndex) as InternalName;
    return name.startsWith('java/') || packageOf(name) === packageOf(file.name);
  }

  weave(method: MethodEditor): void {
    const { code } = method;
    if (code.exceptions.length === 0) return;
    this.site = method.siteFor(this.uses);
    const { file } = this.editor;
    const caught = new Map<number, number[]>();
    for (let position = 0; position < code.exceptions.length; position++) {
      const { handler, typeIndex } = code.exceptions[position] as ExceptionEntry;
      getOrAdd(caught, handler, noTypes).push(typeIndex);
    }
    const { frames } = method;
    const releases: number[] = [];
    caught.forEach((types, handler) => {
      if (onlyReleasesMonitor(file.pool, code, handler, types)) releases.push(handler);
      else {
        const prologue = this.prologue(types, frameAt(frames, handler));
        if (prologue.has(0) && frames.length > 0) method.patch.throwableIndex = this.editor.pool.classRef(THROWABLE);
        method.patch.prologues.set(handler, prologue);
        method.record(handler, this.uses);
      }
    });
    const monitors = releases.length < caught.size ? traceMonitors(file.pool, code) : undefined;
    if (!monitors) return;
    const { patch } = method;
    for (const handler of patch.prologues.keys()) {
      const guard = guardFor(method, monitors, handler, releases);
      if (guard) patch.guards.set(handler, guard);
      if (typeof guard?.catchAll === 'object') patch.throwableIndex = this.editor.pool.classRef(THROWABLE);
    }
  }
}
