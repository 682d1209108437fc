/** A class and its plan to a woven class. */

import { type Diagnostic, isError } from '../base/diagnostic.ts';
import { superCallIn } from '../classfile/bridges.ts';
import { ClassFormatError, wholeRange } from '../classfile/bytes.ts';
import { findMember, type Member, readClassFile } from '../classfile/class-file.ts';
import { mayHaveHandlers, mayUse } from '../classfile/code-attribute.ts';
import { writeGeneratedClass } from '../classfile/generated-class.ts';
import { LimitError, Since } from '../classfile/limits.ts';
import { mapPacked } from '../classfile/map-packed.ts';
import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import type { InternalName } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import type { Hook, HookDigest } from '../hooks/hook.ts';
import type { ClassSupport, HookBody } from '../hooks/hook-body.ts';
import { inheritedDefaultOf, isForwarder } from '../kotlin/generated-methods.ts';
import { applySupport } from './apply-support.ts';
import { findInvocations, rewriteCalls } from './call-sites.ts';
import { unverifiable } from './check-problems.ts';
import { checkWoven } from './check-written.ts';
import { ClassEditor, type Use } from './class-editor.ts';
import type { ClassPlan, Hit, WovenClass, WovenSite } from './class-plan.ts';
import { redirectBridges } from './created-overrides.ts';
import { FieldWeaver } from './field-sites.ts';
import { HandlerWeaver } from './handlers.ts';
import { RECORD, recordOf, withoutHeld } from './held-hooks.ts';
import { readKotlinMethod, reportOmissions, reportUnwrittenFields } from './kotlin-sites.ts';
import { LambdaWeaver } from './lambda-sites.ts';
import { MethodEditor } from './method-editor.ts';
import { type Place, weaveProblems } from './problems.ts';
import { findProxiedCalls } from './proxy-chains.ts';
import { findDeserializer, keepDeserializable } from './saved-lambdas.ts';
import { countedNames } from './saved-lambdas-0.1.0.ts';
import { pinSerialVersion } from './serial-version.ts';
import { narrowedTo, pastBridges } from './through-bridges.ts';
import { type MethodWork, wrapMethod } from './wrap-method.ts';

type PlannedUse = Hit & Use;

/** The digest covers the body, so it serves for each copy of a hook that a worker is sent. */
const bodies = new Map<HookDigest, HookBody>();
/** A long-lived process must forget the bodies of hooks that have been edited. Few builds have this many hooks. */
const MAX_BODIES = 4096;

function bodyOf(digest: HookDigest, hooks: ReadonlyMap<HookDigest, Hook>): HookBody {
  const hook = hooks.get(digest);
  if (!hook) throw new Error(`The plan names the hook ${digest}, which was not supplied.`);
  let body = bodies.get(digest);
  if (!body) {
    if (bodies.size >= MAX_BODIES) bodies.clear();
    body = JSON.parse(hook.body) as HookBody;
    bodies.set(digest, body);
  }
  return body;
}

/** Calls, fields, lambdas and handlers. They come before any hook is copied in, so that they see only original code. */
function rewriteSites(editor: ClassEditor, uses: readonly PlannedUse[], redirected: readonly Member[]): void {
  const { pool, methods } = editor.file;
  const proxies = uses.filter((use) => use.kind === 'proxy');
  const calls = findProxiedCalls(
    editor,
    proxies.filter(({ body }) => !body.field),
  );
  const fields = proxies.some(({ body }) => body.field) ? new FieldWeaver(editor, proxies) : undefined;
  const lambdaUses = uses.filter((use) => use.kind === 'lambdas');
  const handlerUses = uses.filter((use) => use.kind === 'handler');
  const hasLambdas = pool.bootstrapTable && (lambdaUses.length > 0 || (calls.size > 0 && pool.hasHandleTo(calls)));
  const lambdas = hasLambdas ? new LambdaWeaver(editor, calls, lambdaUses) : undefined;
  const handlers = handlerUses.length > 0 ? new HandlerWeaver(editor, handlerUses) : undefined;
  const wanted = calls.size > 0 || lambdas ? findInvocations(pool, calls, lambdas !== undefined) : undefined;
  if (!wanted && !fields && !handlers) return;
  const counted = lambdas && findDeserializer(editor.file) && countedNames(editor, calls, lambdas);
  const siteUses = uses.filter(({ kind }) => kind !== 'insert' && kind !== 'around');
  for (let position = 0; position < methods.length; position++) {
    const member = methods[position] as Member;
    const contents = member.code(pool);
    if (!contents || redirected.includes(member)) continue;
    const hasCalls = wanted !== undefined && mayUse(contents, wanted, Op.INVOKEVIRTUAL, Op.INVOKEDYNAMIC);
    const hasAccesses = fields !== undefined && mayUse(contents, fields.wanted, Op.GETSTATIC, Op.PUTFIELD);
    if (!hasCalls && !hasAccesses && !(handlers && mayHaveHandlers(contents))) continue;
    editor.focus(member, siteUses);
    const method = new MethodEditor(editor, member, contents);
    if (hasCalls) rewriteCalls(method, calls, lambdas);
    if (hasAccesses) fields.weave(method);
    handlers?.weave(method);
    method.commit();
  }
  if (counted && lambdas.serializable.size > 0) keepDeserializable(editor, lambdas.serializable, counted);
}

/** The methods to wrap or create, each with its hooks. They are looked at before any code is edited. */
function findWork(editor: ClassEditor, uses: readonly PlannedUse[]): MethodWork[] {
  const { file } = editor;
  const { pool, methods } = file;
  const works = new Map<string, MethodWork>();
  const add = (use: Use, name: string, descriptor: string): MethodWork => {
    const work = works.get(name + descriptor) ?? { name, descriptor, uses: [], redirected: new Set() };
    work.uses.push(use);
    works.set(name + descriptor, work);
    return work;
  };
  for (const use of uses) {
    const { target } = use.body;
    if (use.kind === 'insert' && target) {
      const { name, descriptor } = { ...target, ...use.method };
      // A method that only calls the inherited one would run the hook a second time.
      const onlyForwards = (method: Member): boolean =>
        pool.utf8Is(method.descriptorIndex, descriptor) &&
        (superCallIn(pool, method, name, descriptor) !== undefined ||
          (pool.utf8Is(method.nameIndex, name) && inheritedDefaultOf(file, method) !== undefined));
      if (use.isAboveToo && methods.some(onlyForwards)) continue;
      const narrower = use.body.throughBridges
        ? pastBridges(editor, use, name, use.narrower ?? descriptor)
        : descriptor;
      const work =
        narrower === descriptor
          ? add(use, name, descriptor)
          : add({ ...use, body: narrowedTo(use.body, narrower) }, name, narrower);
      work.create ??= use.create;
      if (use.isRedirected) work.redirected.add(use);
    } else if (use.kind === 'around') {
      const chosen = new Set(use.methods);
      for (const member of methods) {
        const [name, descriptor] = [pool.utf8(member.nameIndex), pool.utf8(member.descriptorIndex)];
        if (chosen.has(name + descriptor) && !isForwarder(file, member)) add(use, name, descriptor);
      }
    }
  }
  for (const work of works.values()) {
    const member = findMember(pool, methods, work.name, work.descriptor);
    work.kotlin = member && readKotlinMethod(file, member, work.uses);
  }
  return [...works.values()];
}

function weave(editor: ClassEditor, bytes: Buffer, plan: ClassPlan, planned: readonly PlannedUse[]): WovenClass {
  const uses = withoutHeld(editor, planned);
  const heldSites = editor.sites.splice(0);
  if (plan.support !== undefined) applySupport(editor, JSON.parse(plan.support) as ClassSupport);
  const { pool, methods, major } = editor.file;
  const works = uses.some(({ kind }) => kind === 'insert' || kind === 'around') ? findWork(editor, uses) : [];
  for (const use of uses) if (use.kind === 'proxy') reportOmissions(editor, use, use.omissions ?? []);
  const redirected = works.flatMap(({ name, descriptor, create }) =>
    create ? redirectBridges(editor, name, descriptor, create) : [],
  );
  rewriteSites(editor, uses, redirected);
  for (const work of works) wrapMethod(editor, work, findMember(pool, methods, work.name, work.descriptor));
  editor.focus(undefined, uses);
  if (editor.createdFields.size > 0) reportUnwrittenFields(editor, uses);
  const { sites, diagnostics, addedClass } = editor;
  if (diagnostics.some(isError)) return unchanged(bytes, diagnostics);
  if (sites.length === 0 && plan.support === undefined) return { ...unchanged(bytes, diagnostics), sites: heldSites };
  // A new class may hold calls that a hook has wrapped, so it gets the record too.
  const applied = new Set(sites.map(({ hit }) => plan.hits[hit]?.hook));
  const record = recordOf(
    editor.file,
    uses.filter(({ hook }) => applied.has(hook)),
  );
  for (const each of [editor, addedClass]) each?.setAttribute(RECORD, record);
  if (editor.altersSerialVersion) pinSerialVersion(editor, readClassFile(bytes));
  const sourceMap = editor.lines.sourceMap();
  if (sourceMap) {
    for (const each of [editor, addedClass])
      each?.setAttribute('SourceDebugExtension', wholeRange(encodeModifiedUtf8(sourceMap)));
  }
  for (let position = 0; position < sites.length; position++) {
    const site = sites[position] as WovenSite;
    site.hookLines = editor.lines.rangeOf((uses.find(({ hit }) => hit === site.hit) as Use).body);
  }
  const addedClasses = addedClass ? [{ name: addedClass.file.name, bytes: addedClass.write() }] : [];
  for (const each of editor.generated)
    addedClasses.push({
      name: each.name as InternalName,
      bytes: writeGeneratedClass(each, Math.max(major, Since.CLASS_LITERALS), { [RECORD]: record }),
    });
  return { bytes: editor.write(), addedClasses, sites: sites.concat(heldSites), diagnostics };
}

function unchanged(bytes: Buffer, diagnostics: readonly Diagnostic[]): WovenClass {
  return { bytes, addedClasses: [], sites: [], diagnostics };
}

/** The method's name is itself read from the class, and may be the part that is damaged. */
function placeOfFailure(editor: ClassEditor | undefined, uses: readonly Use[]): Place {
  const whole = { className: editor?.file.name ?? 'the class', hooks: uses.map(({ body }) => body) };
  try {
    return editor?.place() ?? whole;
  } catch {
    return whole;
  }
}

/** A pure function of the bytes, the plan and what the hooks' digests cover. Faults in them come back as diagnostics. */
export function weaveClass(bytes: Buffer, plan: ClassPlan, hooks: ReadonlyMap<HookDigest, Hook>): WovenClass {
  const uses = mapPacked(plan.hits, (each, hit): PlannedUse => ({ hit, body: bodyOf(each.hook, hooks), ...each }));
  let editor: ClassEditor | undefined;
  try {
    // Each further round gives the plainest shape to at least one more method.
    for (let plain: Set<string> | undefined; ; ) {
      editor = new ClassEditor(readClassFile(bytes));
      editor.plainMethods = plain;
      editor.focus(undefined, uses);
      const woven = weave(editor, bytes, plan, uses);
      const faults = woven.bytes === bytes ? [] : checkWoven(editor, woven, bytes, uses);
      if (faults.length === 0) return woven;
      const untried = faults.flatMap(({ place: { method } }) =>
        method === undefined || plain?.has(method) ? [] : [method],
      );
      if (untried.length === 0) {
        for (const { place, refusal } of faults) if (refusal) editor.report(unverifiable(place, refusal));
        return editor.diagnostics.some(isError) ? unchanged(bytes, editor.diagnostics) : woven;
      }
      plain = new Set([...(plain ?? []), ...untried]);
    }
  } catch (error) {
    if (!(error instanceof ClassFormatError || error instanceof LimitError)) throw error;
    const problem = error instanceof LimitError ? weaveProblems.tooLarge : weaveProblems.damaged;
    return unchanged(bytes, [...(editor?.diagnostics ?? []), problem(placeOfFailure(editor, uses), error.message)]);
  }
}
