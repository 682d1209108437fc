/**
 * `@Insert` and `@Around`. The method keeps its declaration and, where that is safe, its own code, with the hooks' code
 * around it. Otherwise it gets the outermost hook's code, and its own code and each other hook get a private method.
 */

import { Access } from '../classfile/access-flags.ts';
import { findAnnotation } from '../classfile/annotation-values.ts';
import { type Attribute, findAttribute } from '../classfile/attributes.ts';
import { superCallIn } from '../classfile/bridges.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { findMember, isInterface, isStatic, type Member, superName } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf, readCodeAttribute } from '../classfile/code-attribute.ts';
import { methodRef } from '../classfile/constants.ts';
import { convert } from '../classfile/conversions.ts';
import { decodeCode, lineAt, parameterNames } from '../classfile/decode-code.ts';
import { classOfType, OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { type Code, type LocalName, load, memberOf, pushDefault } from '../classfile/instructions.ts';
import { LimitError, Since } from '../classfile/limits.ts';
import { namesBySlot, readVariables } from '../classfile/local-variables.ts';
import { type InternalName, OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { relocateAttribute } from '../classfile/patch-code.ts';
import { gapsOf, type HookBody, isOrigin } from '../hooks/hook-body.ts';
import { throwsItself } from '../hooks/line-numbers.ts';
import { type Composable, composableOfType, isComposePlumbing, readComposable } from '../kotlin/composables.ts';
import { isSuspendDescriptor } from '../kotlin/names.ts';
import { widenDescriptor } from '../kotlin/narrowed.ts';
import { declareCopy } from './added-methods.ts';
import type { Binding } from './binding.ts';
import { type Callee, forwardingCode, memberCallee } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import type { CreatedOverride } from './class-plan.ts';
import { checkComposeRules, hooksAsBody } from './composable-sites.ts';
import { type ConstructorBody, wrapBodies } from './constructor-bodies.ts';
import { inheritedAttributes } from './created-overrides.ts';
import { type Host, innerCallee, wrapInPlace } from './in-place.ts';
import { writes } from './in-place-flow.ts';
import { addHookCopy, instantiate } from './instantiate.ts';
import { forVersion } from './instructions.ts';
import { canDelegate, type KotlinMethod, widenedBody, withResumeTest } from './kotlin-sites.ts';
import { weaveProblems } from './problems.ts';
import { startThroughInvoke } from './suspend-lambdas.ts';

export interface MethodWork {
  readonly name: string;
  readonly descriptor: string;
  readonly uses: Use[];
  create?: CreatedOverride;
  kotlin?: KotlinMethod;
  /** By the name of each super path to add, the hooks that it leaves out. */
  superPaths?: Map<string, Use[]>;
  /** The method is a suspend function whose continuation R8 has narrowed to one caller's class. */
  isNarrowed?: boolean;
  /** The method is the `invoke` of a suspend lambda, whose annotations are on this other method. */
  lambdaBody?: Member;
  /** Hooks that chose another class, whose function kotlinc compiled into this one. Their static flag may differ. */
  readonly redirected: Set<Use>;
}

interface Subject extends MethodWork {
  readonly isStatic: boolean;
  /** Undefined for a method that is being created. */
  readonly member: Member | undefined;
  /** For a constructor's body, the types of the values that it takes between `this` and the parameters. */
  readonly carried?: readonly string[];
  readonly composable?: Composable;
}

/** HotSpot compiles no method with more bytes of code than this. */
const HUGE_METHOD = 8000;
/** Each hook that goes in place takes a pass over those inside it, so more than this many get methods of their own. */
const MOST_IN_PLACE = 16;
const MOST_HOOKS = 100;
/** The attributes of code that are written anew from its decoded form. */
const REWRITTEN = ['StackMapTable', 'LineNumberTable', 'LocalVariableTable', 'LocalVariableTypeTable'];

function bind(
  editor: ClassEditor,
  subject: Subject,
  { body, annotations, inheritedAnnotations }: Use,
  next: Callee,
): Binding {
  const { name, member, kotlin, composable } = subject;
  const { parameters, returns } = parseMethodType(subject.descriptor);
  const receivers = kotlin?.isDefaultBody && !body.target?.isStatic ? 1 : 0;
  const leading = subject.isStatic ? parameters.slice(0, receivers) : [editor.type, ...(subject.carried ?? [])];
  const receiver = [leading.length === 0 ? { op: Op.ACONST_NULL } : load(editor.type, 0)];
  const names = () =>
    kotlin?.parameterNames ??
    (member
      ? parameterNames(editor.current(member).pool, member)
      : parameters.map((_, position) => body.names[position] ?? `arg${position}`));
  const site = {
    name: kotlin?.sourceName ?? name,
    className: receivers > 0 ? (classOfType(leading[0] as string) as InternalName) : editor.file.name,
    parameterNames: () => names().slice(receivers),
  };
  if (body.target) return { leading, receiver, next, result: kotlin?.result, composable, site };
  // A method's own annotation wins over that of its class.
  const { pool, attributes } = editor.file;
  const find = (among: readonly Attribute[] = []) => findAnnotation(pool, among, typeOfClass(body.annotatedWith ?? ''));
  const annotation = () => ({
    use:
      find((subject.lambdaBody ?? member)?.attributes) ??
      inheritedAnnotations?.[name + subject.descriptor] ??
      find(attributes) ??
      annotations?.ofClass,
    facts: annotations,
  });
  const wrapped = { ...site, parameters: parameters.slice(receivers), returns, annotation };
  return { leading, receiver, next, result: kotlin?.result, composable, wrapped };
}

function isSynchronized({ member, name }: Subject): boolean {
  return member !== undefined && (member.access & Access.SYNCHRONIZED) !== 0 && name !== '<clinit>';
}

/** A synchronized method that makes the call. */
function underLock(editor: ClassEditor, { member }: Subject, callee: Callee): Callee {
  return moveCode(editor, member as Member, editor.assemble(forwardingCode(callee)), Access.SYNCHRONIZED);
}

function chainHooks(editor: ClassEditor, subject: Subject, original: Callee): Code {
  let next = original;
  const placement = { home: subject.isStatic ? 'static' : 'instance' } as const;
  const deferring = isSynchronized(subject) ? subject.uses.findIndex(mayRunLater) : -1;
  subject.uses.slice(0, -1).forEach((use, position) => {
    next = addHookCopy(editor, use.body, bind(editor, subject, use, next), placement);
    // The hooks inside the first that defers its `Origin` run with the body, and so under its lock.
    if (position === deferring - 1) next = underLock(editor, subject, next);
  });
  const outermost = subject.uses.at(-1) as Use;
  const { body } = outermost;
  const binding = bind(editor, subject, outermost, next);
  // Kotlin copies an inline function's code into other modules, so that code may only call what is public.
  if (subject.kotlin?.isInline)
    return forwardingCode(addHookCopy(editor, body, binding, { home: 'static', visibility: Access.PUBLIC }));
  const code = instantiate(editor, body, binding);
  return subject.kotlin?.resumeLabel ? withResumeTest(code, subject.kotlin.resumeLabel, original) : code;
}

/** Adds the methods through which an override's `super` call runs `original` without the hooks that have run already. */
function addSuperPaths(editor: ClassEditor, subject: Subject, original: Callee): void {
  for (const [name, skipped] of subject.superPaths ?? []) {
    const uses = subject.uses.filter(({ hit }) => !skipped.some((use) => use.hit === hit));
    const code = uses.length > 0 ? chainHooks(editor, { ...subject, uses }, original) : forwardingCode(original);
    const kept = (subject.member?.access ?? 0) & (Access.STATIC | Access.SYNCHRONIZED);
    const visibility = editor.visibleAs(subject.isStatic ? Access.PUBLIC : Access.PROTECTED);
    editor.addMethod(kept | visibility | Access.SYNTHETIC, name, subject.descriptor, editor.assemble(code));
  }
}

/** Moves a method's code into a new private method. */
function moveCode(editor: ClassEditor, method: Member, code: ByteRange, flags = 0, descriptor?: string): Callee {
  const { pool } = editor.file;
  const name = pool.utf8(method.nameIndex);
  // JaCoCo leaves synthetic methods out of its reports, unless their names start as a lambda's do.
  const prefix = method.access & Access.SYNTHETIC && !name.startsWith('lambda$') ? '' : 'lambda';
  const moved = editor.ownMethod(editor.freshName(name, prefix), descriptor ?? pool.utf8(method.descriptorIndex));
  const access = flags | Access.PRIVATE | Access.SYNTHETIC | (method.access & (Access.STATIC | Access.STRICT));
  editor.addMethod(access, moved.name, moved.descriptor, code);
  return memberCallee(isStatic(method) ? Op.INVOKESTATIC : Op.INVOKESPECIAL, moved);
}

function composableCode(
  editor: ClassEditor,
  subject: Subject,
  member: Member,
  composable: Composable,
): ByteRange | undefined {
  const placement = { home: subject.isStatic ? 'static' : 'instance' } as const;
  const wrap = (next: Callee, use: Use): Callee =>
    addHookCopy(editor, use.body, bind(editor, subject, use, next), placement);
  return hooksAsBody(editor, member, composable, (body) => {
    const moved = moveCode(editor, member, body);
    addSuperPaths(editor, subject, moved);
    return subject.uses.reduce(wrap, moved);
  });
}

/** Only `<clinit>` itself may assign static final fields. */
function mustStayInitialiser({ file }: ClassEditor): boolean {
  const isAssignedFinal = (field: Member): boolean =>
    isStatic(field) &&
    (field.access & Access.FINAL) !== 0 &&
    !findAttribute(file.pool, field.attributes, 'ConstantValue');
  return isInterface(file) || file.fields.some(isAssignedFinal);
}

/** Whether the hooks allow the method's own code to stay where it is. */
function keepsBody(
  editor: ClassEditor,
  { uses, superPaths, name, descriptor, kotlin, member, composable }: Subject,
): boolean {
  if (superPaths) return false;
  // R8 removes a bridge whose only call is that of the inherited method, whatever else it computes.
  if (member && superCallIn(editor.current(member).pool, member, name, descriptor) !== undefined) return false;
  if (kotlin?.isInline || isSuspendDescriptor(descriptor) || editor.isPlain(name + descriptor)) return false;
  if (composable || uses.length > MOST_IN_PLACE) return false;
  return uses.every(({ body }) => body.code.instructions.filter(isOrigin).length <= 1 && !defersOrigin(body));
}

function defersOrigin({ closure }: HookBody): boolean {
  return closure?.methods.some(({ gap }) => isOrigin(gap)) === true;
}

/** Whether `Origin` may run after the hook has returned, or on another thread. */
function mayRunLater({ body }: Use): boolean {
  return defersOrigin(body) && !body.closure?.staysInCall;
}

function hostOf(editor: ClassEditor, subject: Subject, isInferred: boolean, mustStay = false): Host {
  const { parameters, returns } = parseMethodType(subject.descriptor);
  const all = subject.isStatic ? parameters : [editor.type, ...(subject.carried ?? []), ...parameters];
  return { parameters: all, returns, className: editor.file.name, isInferred, mustStay };
}

/** Puts each hook's code around the method's. Returns undefined if one of them cannot go in place. */
function wrapAll(editor: ClassEditor, subject: Subject, innermost: Code, host: Host): Code | undefined {
  let code: Code | undefined = innermost;
  for (const use of subject.uses) {
    const { body } = use;
    const hook = instantiate(editor, body, bind(editor, subject, use, innerCallee(host)));
    // A debugger that steps through the hook's source must also know the parameters by the hook's names.
    code = wrapInPlace(body.lines ? hook : { ...hook, initialNames: undefined }, code, host);
    if (!code) break;
  }
  return code;
}

/**
 * A method that was compiled without line numbers or variable names gets none from its hooks. Stack traces, and
 * libraries that look up parameter names, would take the hooks' for the method's own. A hook that can throw keeps its
 * line numbers even so, since nothing else leads from a crash to the hook.
 */
function withDebugData(code: Code, subject: Subject, names: Code['initialNames'], hasLines: boolean): Code {
  if (subject.uses.some(({ body }) => body.lines)) return { ...code, initialNames: code.initialNames ?? [] };
  const keepsLines = hasLines || subject.uses.some(({ body }) => throwsItself(body));
  const instructions = keepsLines ? code.instructions : code.instructions.filter(({ op }) => op !== Op.LINE);
  const hasNoSlots = subject.isStatic && subject.descriptor.startsWith('()');
  return { ...code, instructions, initialNames: names ?? (hasNoSlots ? [] : undefined) };
}

/** The method's code with the hooks' code around it. Returns undefined if the body must move to a method of its own. */
function codeInPlace(
  editor: ClassEditor,
  subject: Subject,
  member: Member,
  mustStay: boolean,
  wrap = (code: Code, isInferred: boolean) =>
    wrapAll(editor, subject, code, hostOf(editor, subject, isInferred, mustStay)),
): ByteRange | undefined {
  const file = editor.current(member);
  const { pool } = file;
  const original = codeOf(pool, member) as CodeAttribute;
  const length = original.end - original.start;
  const variables = readVariables(pool, original);
  const carried = original.attributes.filter(({ nameIndex }) => !REWRITTEN.includes(pool.utf8(nameIndex)));
  const relocated = (offsetOf: (offset: number) => number): Attribute[] =>
    carried.map((each) =>
      relocateAttribute(pool, each, { boundary: offsetOf, instruction: offsetOf, exceptionEntry: (at) => at }),
    );
  const wanted = [0];
  for (const { start, end } of variables) wanted.push(start, end);
  relocated((offset) => wanted.push(offset));
  const decoded = decodeCode(file, member, original, wanted);
  const isLabel = (offset: number): boolean => offset === length || decoded.positions[offset] !== undefined;
  const hasFrames = decoded.instructions.some(({ frame }) => frame);
  const needsFrames = original.exceptions.length > 0 || decoded.instructions.some(({ targets }) => targets);
  const isInferred = editor.file.major < Since.STACK_MAPS || (needsFrames && !hasFrames);
  // Code before the first line, such as Kotlin's checks of parameters, must not be blamed on a hook.
  const firstLine = decoded.instructions.find(({ op }) => op === Op.LINE);
  const body = {
    ...decoded,
    instructions: [firstLine ?? { op: Op.LINE, value: 0 }].concat(decoded.instructions),
    variables: variables.filter(({ start, end }) => start < length && isLabel(start) && isLabel(end)),
  };
  const code = wrap(body, isInferred);
  if (!code) return undefined;
  try {
    const named = withDebugData(code, subject, variables.length > 0 ? [] : undefined, firstLine !== undefined);
    const contents = editor.assemble(named, (offsetOf) =>
      relocated((offset) => offsetOf(isLabel(offset) ? offset : 0)),
    );
    const { start, end } = readCodeAttribute(contents);
    return length <= HUGE_METHOD && end - start > HUGE_METHOD && !mustStay && subject.name !== '<clinit>'
      ? undefined
      : contents;
  } catch (error) {
    if (error instanceof LimitError && !mustStay) return undefined;
    throw error;
  }
}

/** Only a constructor itself may assign the final fields of its class (JVMS 6.5, `putfield`). */
function assignsFinalField({ file }: ClassEditor, { instructions }: Code): boolean {
  return instructions.some((step) => {
    const { owner, name = '', descriptor } = (step.op === Op.PUTFIELD && memberOf(step)) || {};
    return owner === file.name && (findMember(file.pool, file.fields, name, descriptor)?.access ?? 0) & Access.FINAL;
  });
}

function changesArguments({ body }: Use): boolean {
  const isAssigned = body.code.instructions.some((step) => writes(step, 0, sizeOfAll(body.parameters)));
  return isAssigned || gapsOf(body).some((gap) => isOrigin(gap) && (gap.arguments || gap.method));
}

/** The constructor with the hooks' code around its body. */
function constructorCode(editor: ClassEditor, whole: Subject, member: Member): ByteRange {
  const { uses, descriptor } = whole;
  const wrapBody = (body: ConstructorBody, isInferred: boolean, prefersPlace: boolean): Code | undefined => {
    const subject = { ...whole, carried: body.carried };
    if (body.hasUnfinishedObject) {
      editor.report(weaveProblems.constructorSkipped(editor.place(), 'unfinished-object'));
      return body.code;
    }
    for (const use of body.hasReusedSlot ? uses.filter(changesArguments) : [])
      editor.report(weaveProblems.constructorSkipped(editor.place([use]), 'reused-slot'));
    const assignsFinal = assignsFinalField(editor, body.code);
    const deferring = uses.filter((use) => defersOrigin(use.body));
    for (const use of assignsFinal ? deferring : [])
      editor.report(weaveProblems.deferredConstructor(editor.place([use])));
    // Without frames, the class of a carried value may be unknown, and then no method can declare it.
    const mustStay = assignsFinal || (isInferred && body.carried.includes(OBJECT_TYPE) && deferring.length === 0);
    const host = hostOf(editor, subject, isInferred, mustStay);
    if (mustStay || prefersPlace) return wrapAll(editor, subject, body.code, host);
    const moved = declareCopy(editor, 'init', host, { home: 'instance', isLambdaBody: true });
    moved.define(body.code);
    return chainHooks(editor, subject, moved.callee);
  };
  const attempt = (prefersPlace: boolean): ByteRange | undefined =>
    codeInPlace(editor, whole, member, !prefersPlace, (code, isInferred) =>
      wrapBodies(code, editor.file.name, parseMethodType(descriptor).parameters, (body) =>
        wrapBody(body, isInferred, prefersPlace),
      ),
    );
  return (keepsBody(editor, whole) && attempt(true)) || (attempt(false) as ByteRange);
}

function codeWithBodyMoved(editor: ClassEditor, subject: Subject, member: Member, contents: ByteRange): ByteRange {
  const { pool } = editor.current(member);
  const original = readCodeAttribute(contents);
  const variables = readVariables(pool, original);
  const slots = sizeOfAll(hostOf(editor, subject, false).parameters);
  const names = Array.from({ length: slots }, (_, slot) =>
    variables.find((row) => row.start === 0 && row.slot === slot),
  );
  // A body that may run after the method has returned takes the lock itself.
  const isDeferred = subject.uses.some(mayRunLater);
  const locksItself = isSynchronized(subject) && (isDeferred || isSuspendDescriptor(subject.descriptor));
  const [descriptor, body] = (subject.isNarrowed && widenedBody(editor, member, subject.uses)) || [undefined, contents];
  const moved = moveCode(editor, member, body, locksItself ? Access.SYNCHRONIZED : 0, descriptor);
  const code = chainHooks(editor, subject, moved);
  if (locksItself && isDeferred) {
    // The hook may wait for the thread that runs the body, so it must not hold the lock.
    member.access &= ~Access.SYNCHRONIZED;
    editor.altersSerialVersion ||= !(member.access & Access.PRIVATE);
  }
  addSuperPaths(editor, subject, moved);
  const hasLines = lineAt(pool, original, original.end - original.start) !== undefined;
  return editor.assemble(withDebugData(code, subject, variables.length > 0 ? names : undefined, hasLines));
}

function inheritedCallee(
  editor: ClassEditor,
  subject: Subject,
  { inherited, superInterface }: CreatedOverride,
): Callee {
  const owner = superInterface ?? superName(editor.file) ?? OBJECT;
  const member = methodRef(owner, subject.name, subject.descriptor, superInterface !== undefined);
  const callee = memberCallee(subject.isStatic ? Op.INVOKESTATIC : Op.INVOKESPECIAL, member, editor.type);
  if (inherited !== 'missing') {
    return { ...callee, call: callee.call.flatMap((each) => forVersion(editor, each)) };
  }
  const dropArguments = callee.parameters.toReversed().flatMap((type) => convert(type, 'V'));
  return { ...callee, call: [...dropArguments, ...pushDefault(callee.returns)] };
}

/** A created method has no names of its own, so its parameters get those of the first hook. */
function createdNames({ uses, isStatic }: Subject, { parameters }: Host): (LocalName | undefined)[] {
  const names = [...(isStatic ? [] : ['this']), ...(uses[0] as Use).body.names];
  return namesBySlot(parameters, names);
}

function createMethod(editor: ClassEditor, subject: Subject, create: CreatedOverride): void {
  const { name, descriptor } = subject;
  const inherited = inheritedCallee(editor, subject, create);
  const host = hostOf(editor, subject, false);
  const inPlace = keepsBody(editor, subject) ? wrapAll(editor, subject, forwardingCode(inherited), host) : undefined;
  const code = inPlace
    ? { ...inPlace, initialNames: createdNames(subject, host) }
    : chainHooks(editor, subject, inherited);
  const access = create.visibility | (subject.isStatic ? Access.STATIC : 0) | (create.declaration?.flags ?? 0);
  editor.addMethod(access, name, descriptor, editor.assemble(code), inheritedAttributes(editor, create));
  editor.altersSerialVersion ||= create.mayBeSerializable;
  addSuperPaths(editor, subject, inherited);
}

/** `member` is the method, where the class declares it. */
export function wrapMethod(editor: ClassEditor, work: MethodWork, member: Member | undefined): void {
  if (member && work.lambdaBody) startThroughInvoke(editor, member, (work.uses[0] as Use).body);
  const { pool, name: className } = member ? editor.current(member) : editor.file;
  const { name, uses, create } = work;
  const nameAndType = name + work.descriptor;
  editor.focus(nameAndType, uses);
  const contents = member?.code(pool);
  if (member ? !contents : !create) return;
  if (member && isComposePlumbing(editor.current(member), member)) return;
  // Before version 51 a static initialiser need not be marked static (JVMS 2.9.2).
  const isStaticTarget =
    name === '<clinit>' || (member ? isStatic(member) : uses.some(({ body }) => body.target?.isStatic));
  const mismatched = uses.filter((use) => use.body.target?.isStatic === !isStaticTarget && !work.redirected.has(use));
  for (const use of mismatched)
    editor.report(weaveProblems.staticMismatch(editor.place([use]), `${className}.${name}`, isStaticTarget));
  if (uses.length > MOST_HOOKS)
    editor.report(
      weaveProblems.tooManyHooks(editor.place(uses.slice(MOST_HOOKS, MOST_HOOKS + 1)), uses.length, MOST_HOOKS),
    );
  if (mismatched.length > 0 || uses.length > MOST_HOOKS) return;

  if (member && work.kotlin?.isInline) {
    const isWoven = canDelegate(editor.file, member);
    editor.report(weaveProblems.inlineFunction(editor.place(), isWoven));
    if (!isWoven) return;
  }

  const descriptor = work.isNarrowed ? widenDescriptor(work.descriptor) : work.descriptor;
  const composable = member
    ? readComposable(editor.current(member), member)
    : composableOfType(descriptor, !isStaticTarget);
  if (composable) checkComposeRules(editor, uses, composable, parseMethodType(descriptor).returns);
  const subject = { ...work, descriptor, isStatic: isStaticTarget, member, composable };
  const line = contents && lineAt(pool, readCodeAttribute(contents), 0);
  if (member && name === '<init>') editor.setCode(member, constructorCode(editor, subject, member));
  else if (member && contents && composable)
    editor.setCode(member, composableCode(editor, subject, member, composable) ?? contents);
  else if (member && contents) {
    if (isStaticTarget) member.access |= Access.STATIC;
    const mustStay = name === '<clinit>' && mustStayInitialiser(editor);
    for (const use of mustStay ? uses.filter(({ body }) => defersOrigin(body)) : [])
      editor.report(weaveProblems.deferredInitialiser(editor.place([use])));
    const inPlace = mustStay || keepsBody(editor, subject) ? codeInPlace(editor, subject, member, mustStay) : undefined;
    editor.setCode(member, inPlace ?? codeWithBodyMoved(editor, subject, member, contents));
  } else if (create) createMethod(editor, subject, create);
  for (const { hit } of uses) editor.sites.push({ hit, method: nameAndType, line });
}
