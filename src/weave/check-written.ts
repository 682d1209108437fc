/** Checks the methods that the weaver has written. Only a fault that the input did not have counts. */

import { Access } from '../classfile/access-flags.ts';
import { type ClassFile, type Member, readClassFile } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import { Since } from '../classfile/limits.ts';
import { traceMonitors } from '../classfile/monitors.ts';
import { type Verification, verifyCode } from '../classfile/verify-code.ts';
import type { ClassEditor, Focus, Use } from './class-editor.ts';
import type { WovenClass } from './class-plan.ts';
import type { Place } from './problems.ts';

interface Refusal {
  readonly verifier: string;
  readonly cause: string;
}

interface Fault {
  /** The method's position among those of its class. */
  readonly position: number;
  /** Undefined if the code would verify, but the JIT would not compile it. */
  readonly refusal?: Refusal;
}

interface Method {
  readonly file: ClassFile;
  readonly member: Member;
  readonly code: CodeAttribute;
}

function methodAt(file: ClassFile, position: number): Method | undefined {
  const member = file.methods[position] as Member;
  const code = codeOf(file.pool, member);
  return code && { file, member, code };
}

/** The input's methods that the written one may have come from. For an added method, all those of its descriptor. */
function sourcesOf({ file, member }: Method, position: number, inputBytes: Buffer | undefined): Method[] {
  if (!inputBytes) return [];
  const input = readClassFile(inputBytes);
  const descriptor = file.pool.utf8(member.descriptorIndex);
  return input.methods.flatMap((each, at) => {
    const isSource =
      position < input.methods.length ? at === position : input.pool.utf8Is(each.descriptorIndex, descriptor);
    return (isSource && methodAt(input, at)) || [];
  });
}

/** Some Android libraries have lost their frames. D8 needs none, so their code is still checked by inference. */
function typeFault(written: Method, sources: () => Method[]): string | undefined {
  const verify = ({ file, member, code }: Method, how: Verification) => verifyCode(file, member, code, how);
  const inputPasses = (how: Verification): boolean => sources().every((each) => verify(each, how) === undefined);
  const { major } = written.file;
  if (major >= Since.STACK_MAPS) {
    const cause = verify(written, 'frames');
    // In version 50 alone, the JVM falls back on inference.
    if (cause === undefined || (major > Since.STACK_MAPS && inputPasses('frames'))) return cause;
  }
  const cause = verify(written, 'inference');
  return cause !== undefined && inputPasses('inference') ? cause : undefined;
}

function findFault(written: Method, position: number, input: Buffer | undefined): Fault | undefined {
  const sources = (): Method[] => sourcesOf(written, position, input);
  const cause = typeFault(written, sources);
  if (cause !== undefined) return { position, refusal: { verifier: "the JVM's verifier", cause } };
  const { refusedAt, leaksAt, unpairedAt } = traceMonitors(written.file.pool, written.code) ?? {};
  if (leaksAt === undefined && unpairedAt === undefined) return undefined;
  const before = sources().map(({ file, code }) => traceMonitors(file.pool, code));
  const isSynchronized = (written.member.access & Access.SYNCHRONIZED) !== 0;
  if (refusedAt !== undefined && !isSynchronized && before.every((each) => each?.refusedAt === undefined)) {
    const cause = `at offset ${refusedAt}, an instruction holds a monitor and no catch-all handler covers it`;
    return { position, refusal: { verifier: "Android's verifier", cause } };
  }
  // Where monitors do not pair up, a further handler may be what makes ART refuse the class.
  const hasMoreHandlers = sources().every(({ code }) => code.exceptions.length < written.code.exceptions.length);
  const wasSound = before.every((each) => (each?.leaksAt ?? each?.unpairedAt) === undefined);
  return wasSound || hasMoreHandlers ? { position } : undefined;
}

/** Checks the methods at these positions, or all of them. `input` is left out for a class that the weaver has made. */
function checkClass(bytes: Buffer, positions?: Iterable<number>, input?: Buffer): Fault[] {
  const file = readClassFile(bytes);
  const faults: Fault[] = [];
  for (const position of positions ?? file.methods.keys()) {
    const written = methodAt(file, position);
    const fault = written && findFault(written, position, input);
    if (fault) faults.push(fault);
  }
  return faults;
}

/** Names the hooks that have a site in the method, or else all that were being worked on. */
function placeOf(editor: ClassEditor, { method, uses }: Focus, all: readonly Use[]): Place {
  editor.focus(method, uses);
  const place = editor.place();
  const there = all.filter(({ hit }) => editor.sites.some((site) => site.hit === hit && site.method === place.method));
  return there.length > 0 ? editor.place(there) : place;
}

/** The faults of a woven class and of the classes added beside it, each with the method whose weaving led to it. */
export function checkWoven(
  editor: ClassEditor,
  woven: WovenClass,
  input: Buffer,
  uses: readonly Use[],
): { readonly place: Place; readonly refusal?: Refusal }[] {
  const placed = (faults: readonly Fault[], writer: ClassEditor | undefined) =>
    faults.map(({ position, refusal }) => ({
      place: placeOf(editor, writer?.written.get(position) ?? { uses }, uses),
      refusal,
    }));
  const faults = placed(checkClass(woven.bytes, editor.written.keys(), input), editor);
  for (const { name, bytes } of woven.addedClasses)
    faults.push(...placed(checkClass(bytes), name === editor.addedClass?.file.name ? editor.addedClass : undefined));
  return faults;
}
