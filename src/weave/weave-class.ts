/** A class and its plan to a woven class. */

import { type Diagnostic, isError } from '../base/diagnostic.ts';
import { ClassFormatError, wholeRange } from '../classfile/bytes.ts';
import { findMember, type Member, readClassFile } from '../classfile/class-file.ts';
import { writeGeneratedClass } from '../classfile/generated-class.ts';
import { LimitError, Since } from '../classfile/limits.ts';
import { mapPacked } from '../classfile/map-packed.ts';
import { encodeModifiedUtf8 } from '../classfile/modified-utf8.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook, HookDigest } from '../hooks/hook.ts';
import type { ClassSupport, HookBody } from '../hooks/hook-body.ts';
import { applySupport } from './apply-support.ts';
import { checkWoven } from './check-written.ts';
import { ClassEditor, type PlannedUse, type Use } from './class-editor.ts';
import type { ClassPlan, WovenClass, WovenSite } from './class-plan.ts';
import { redirectBridges } from './created-overrides.ts';
import { RECORD, recordOf, withoutHeld } from './held-hooks.ts';
import { SITE_WEAVERS, weaveKindOf } from './kinds/table.ts';
import { readKotlinMethod, reportUnwrittenFields } from './kotlin-sites.ts';
import { MethodEditor } from './method-editor.ts';
import { type Place, weaveProblems } from './problems.ts';
import { pinSerialVersion } from './serial-version.ts';
import { type MethodWork, wrapMethod } from './wrap-method.ts';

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

/** Rewrites the hooked instructions. This comes before any hook is copied in, so that only original code is hooked. */
function rewriteSites(editor: ClassEditor, uses: readonly PlannedUse[], redirected: readonly Member[]): void {
  const { pool, methods } = editor.file;
  const siteUses = uses.filter((use) => weaveKindOf(use).sites);
  const weavers = Object.entries(SITE_WEAVERS).flatMap(([name, makeWeaver]) => {
    const own = siteUses.filter((use) => weaveKindOf(use).sites === name);
    return (own.length > 0 && makeWeaver(editor, own)) || [];
  });
  for (const member of weavers.length > 0 ? methods : []) {
    const contents = member.code(pool);
    if (!contents || redirected.includes(member)) continue;
    let method: MethodEditor | undefined;
    for (const weaver of weavers) {
      if (!weaver.mayHaveSites(contents)) continue;
      if (!method) editor.focus(member, siteUses);
      method ??= new MethodEditor(editor, member, contents);
      weaver.weave(method);
    }
    method?.commit();
  }
  for (const weaver of weavers) weaver.finish?.();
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
  for (const use of uses) weaveKindOf(use).findMethods?.(editor, use, add);
  for (const work of works.values()) {
    const member = findMember(pool, methods, work.name, work.descriptor);
    work.kotlin = member && readKotlinMethod(file, member, work.uses);
  }
  return [...works.values()];
}

/** The class as the kinds that go first have left it. */
type Rewritten = Pick<WovenClass, 'bytes' | 'sites'> & Partial<Pick<ClassEditor, 'redirected'>>;

function rewriteFirst(editor: ClassEditor, bytes: Buffer, planned: readonly PlannedUse[]): Rewritten {
  const uses = withoutHeld(editor, planned);
  editor.sites.length = 0;
  const written = uses[0] && weaveKindOf(uses[0]).rewriteFirst?.(editor, uses);
  if (!written || editor.sites.length === 0) return { bytes, sites: [] };
  for (const { place, refusal } of checkWoven(editor, unchanged(written, []), bytes, uses))
    if (refusal) editor.report(weaveProblems.unverifiable(place, refusal.verifier, refusal.cause));
  return { bytes: written, sites: editor.sites, redirected: editor.redirected };
}

function weave(editor: ClassEditor, rewritten: Rewritten, plan: ClassPlan, planned: readonly PlannedUse[]): WovenClass {
  const { bytes, redirected: references = editor.redirected } = rewritten;
  editor.redirected = references;
  const uses = withoutHeld(editor, planned);
  const heldSites = editor.sites.splice(0, editor.sites.length, ...rewritten.sites);
  if (plan.support !== undefined) applySupport(editor, JSON.parse(plan.support) as ClassSupport);
  const { pool, methods, major } = editor.file;
  const works = findWork(editor, uses);
  for (const use of uses) weaveKindOf(use).check?.(editor, use);
  const redirected = works.flatMap(({ name, descriptor, create }) =>
    create ? redirectBridges(editor, name, descriptor, create) : [],
  );
  rewriteSites(editor, uses, redirected);
  for (const work of works) wrapMethod(editor, work, findMember(pool, methods, work.name, work.descriptor));
  editor.focus(undefined, uses);
  if (editor.createdFields.size > 0) reportUnwrittenFields(editor, uses);
  const { sites, diagnostics, addedClass } = editor;
  if (diagnostics.some(isError)) return unchanged(bytes, diagnostics);
  const appliedHits = [...sites.map(({ hit }) => hit), ...editor.hitsWithoutSite];
  if (appliedHits.length === 0 && plan.support === undefined)
    return { ...unchanged(bytes, diagnostics), sites: heldSites };
  // A new class may hold calls that a hook has wrapped, so it gets the record too.
  const applied = new Set(appliedHits.map((hit) => plan.hits[hit]?.hook));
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
    const first = uses.filter((use) => weaveKindOf(use).rewriteFirst);
    let rewritten: Rewritten = { bytes, sites: [] };
    if (first.length > 0) {
      editor = new ClassEditor(readClassFile(bytes));
      rewritten = rewriteFirst(editor, bytes, first);
      if (editor.diagnostics.some(isError)) return unchanged(bytes, editor.diagnostics);
    }
    // Each further round gives the plainest shape to at least one more method.
    for (let plain: Set<string> | undefined; ; ) {
      editor = new ClassEditor(readClassFile(rewritten.bytes));
      editor.plainMethods = plain;
      editor.focus(undefined, uses);
      const woven = weave(editor, rewritten, plan, uses);
      if (woven.bytes === rewritten.bytes) return { ...woven, bytes };
      const faults = checkWoven(editor, woven, rewritten.bytes, uses);
      if (faults.length === 0) return woven;
      const untried = faults.flatMap(({ place: { method } }) =>
        method === undefined || plain?.has(method) ? [] : [method],
      );
      if (untried.length === 0) {
        for (const { place, refusal } of faults)
          if (refusal) editor.report(weaveProblems.unverifiable(place, refusal.verifier, refusal.cause));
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
