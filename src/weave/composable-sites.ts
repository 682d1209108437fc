/** What is special about a composable that a hook wraps, and about a call of one. */

import { at } from '../base/collections.ts';
import { Access, IN_PACKAGE } from '../classfile/access-flags.ts';
import type { ByteRange } from '../classfile/bytes.ts';
import { isStatic, type Member } from '../classfile/class-file.ts';
import { type CodeAttribute, codeOf } from '../classfile/code-attribute.ts';
import { fieldRef, methodRef, Tag } from '../classfile/constants.ts';
import { decodeCode } from '../classfile/decode-code.ts';
import { methodDescriptor, OBJECT_TYPE, parseMethodType, sizeOfAll, typeOfClass } from '../classfile/descriptors.ts';
import { slotsOf } from '../classfile/frames.ts';
import { assignFields, HIDDEN_CLASS, smallMethod } from '../classfile/generated-class.ts';
import { type Instruction, invoke, jump, label, load, loadAll, withClass } from '../classfile/instructions.ts';
import { readVariables } from '../classfile/local-variables.ts';
import { OBJECT } from '../classfile/names.ts';
import { Op } from '../classfile/opcodes.ts';
import { composeConflictOf, misfitOf } from '../hooks/composable-hooks.ts';
import { gapsOf, type HookBody } from '../hooks/hook-body.ts';
import { END_RESTART_GROUP, splitComposable } from '../kotlin/composable-code.ts';
import {
  addedParameters,
  COMPOSER_TYPE,
  type Composable,
  composerCall,
  PARAMETERS_PER_DEFAULT,
  RUNTIME,
  UPDATE_CHANGED_FLAGS,
} from '../kotlin/composables.ts';
import { PUSH_UNIT } from '../kotlin/results.ts';
import { type AddedCopy, declareCopy, type Placement } from './added-methods.ts';
import { type Callee, forwardingCode } from './callee.ts';
import type { ClassEditor, Use } from './class-editor.ts';
import { declaresMasks, pushKey, replacesArguments, usedParameters } from './composable-calls.ts';
import type { MethodEditor } from './method-editor.ts';
import { weaveProblems } from './problems.ts';

const FUNCTION2 = 'kotlin/jvm/functions/Function2';
const SCOPE = `${RUNTIME}ScopeUpdateScope`;

/** Reports each hook that Compose does not allow around this composable. */
export function checkComposeRules(
  editor: ClassEditor,
  uses: readonly Use[],
  target: Composable,
  returns: string,
): void {
  for (const use of uses) {
    const { body } = use;
    const conflict = composeConflictOf(body) ?? misfitOf(body.composable, target.isReadOnly === true, returns === 'V');
    if (conflict) editor.report(weaveProblems.composeForbids(editor.place([use]), conflict));
  }
}

/**
 * The new code of a composable, in which hooks stand for the body: after the test for skipping and the defaults, and
 * inside the restart group. `chain` is given the body's code, and returns the outermost hook.
 */
export function hooksAsBody(
  editor: ClassEditor,
  member: Member,
  composable: Composable,
  chain: (body: ByteRange) => Callee,
): ByteRange | undefined {
  const file = editor.current(member);
  const original = codeOf(file.pool, member) as CodeAttribute;
  const length = original.end - original.start;
  const rows = readVariables(file.pool, original);
  const decoded = decodeCode(
    file,
    member,
    original,
    rows.flatMap(({ start, end }) => [start, end]),
  );
  const isLabel = (offset: number): boolean => offset === length || decoded.positions[offset] !== undefined;
  const variables = rows.filter(({ start, end }) => start < length && isLabel(start) && isLabel(end));
  const { parameters, returns } = parseMethodType(file.pool.utf8(member.descriptorIndex));
  const loads = loadAll(isStatic(member) ? parameters : [editor.type, ...parameters]);
  const split = splitComposable({ ...decoded, variables }, file.name, composable, loads, returns);
  if (!split) {
    editor.report(weaveProblems.optimisedComposable(editor.place()));
    return undefined;
  }
  const code = split.around(chain(editor.assemble(split.body)).call);
  const names = decoded.initialLocals.map((_, slot) => variables.find((row) => row.start === 0 && row.slot === slot));
  return editor.assemble({ ...code, initialNames: variables.length > 0 ? names : undefined });
}

function constantOf({ op, value = 0, constant }: Instruction): number | undefined {
  if (op >= Op.ICONST_0 - 1 && op <= Op.ICONST_0 + 5) return op - Op.ICONST_0;
  if (op === Op.BIPUSH || op === Op.SIPUSH) return value;
  return constant?.tag === Tag.INTEGER ? Number.parseInt(constant.bits, 16) : undefined;
}

/** A composable fills in its defaults itself, so a hook on the call cannot see them. This reports a hook that tries. */
export function checkOmitted(site: MethodEditor, offset: number, uses: readonly Use[], target: Composable): void {
  if (target.defaults === 0) return;
  const { instructions, positions } = site.trace();
  const before = instructions.slice(0, positions[offset]).filter(({ op }) => op < Op.LABEL);
  const masks = before.slice(-target.defaults).map((step) => constantOf(step) ?? 0);
  const isOmitted = (bit: number): boolean =>
    (((masks[Math.floor(bit / PARAMETERS_PER_DEFAULT)] ?? 0) >>> (bit % PARAMETERS_PER_DEFAULT)) & 1) !== 0;
  if (masks.every((mask) => mask === 0)) return;
  const { editor } = site;
  for (const use of uses.filter(({ body }) => !declaresMasks(body, target))) {
    const { body } = use;
    const { receivers } = target;
    const used = usedParameters(body);
    const place = site.placeAt(offset, [use]);
    const missing = used.find((position) => receivers !== undefined && isOmitted(position - receivers));
    if (missing !== undefined) editor.report(weaveProblems.omittedInCompose(place, at(body.names, missing)));
    else if (receivers === undefined && (used.length > 0 || replacesArguments(body)))
      editor.report(weaveProblems.unknownComposable(place));
    else if (gapsOf(body).some(({ name }) => name === 'arguments'))
      editor.report(weaveProblems.omittedInArguments(editor.place([use])));
  }
}

/** The accessor of a private composable serves its restarts as well as real calls. This hooks only the calls. */
export function withoutRestarts(
  { editor, method }: MethodEditor,
  target: Composable,
  original: Callee,
  hooked: readonly Instruction[],
): readonly Instruction[] {
  if (!editor.nameAndTypeOf(method).startsWith('access$')) return hooked;
  const locals = slotsOf(original.parameters);
  const call = forwardingCode({ ...original, call: hooked });
  const isCall = 0;
  const instructions = [
    ...[load('I', locals.length - target.changed - target.defaults), { op: Op.ICONST_0 + 1 }, { op: Op.IAND }],
    ...[jump(Op.IFEQ, isCall), ...forwardingCode(original).instructions],
    ...[label(isCall, { locals, stack: [] }), ...call.instructions],
  ];
  const guard = declareCopy(editor, 'restart', original, { home: 'static' });
  guard.define({ ...call, instructions });
  return guard.callee.call;
}

/** Generates the restart lambda of `restarted`, and returns the code that makes one from the method's parameters. */
function addRestartLambda(editor: ClassEditor, body: HookBody, restarted: Callee, target: Composable): Instruction[] {
  const { parameters } = restarted;
  const name = editor.freshClassName(body);
  const self = load(typeOfClass(name), 0);
  const composer = parameters.length - addedParameters(target).length;
  const fields = parameters.map((descriptor, position) => ({ name: `value${position}`, descriptor }));
  const values = fields.flatMap((field, position) => {
    if (position === composer) return [load(OBJECT_TYPE, 1), withClass(Op.CHECKCAST, `${RUNTIME}Composer`)];
    const value = [self, { op: Op.GETFIELD, constant: fieldRef(name, field.name, field.descriptor) }];
    return position > composer && position <= composer + target.changed ? [...value, UPDATE_CHANGED_FLAGS] : value;
  });
  const callSuper = invoke(Op.INVOKESPECIAL, OBJECT, '<init>', '()V');
  const construct = [self, callSuper, ...assignFields(name, fields), { op: Op.RETURN }];
  const restart = [...values, ...restarted.call, PUSH_UNIT, { op: Op.ARETURN }];
  const methods = [
    smallMethod(0, '<init>', [parameters, 'V'], construct),
    smallMethod(Access.PUBLIC, 'invoke', [[OBJECT_TYPE, OBJECT_TYPE], OBJECT_TYPE], restart, sizeOfAll(parameters)),
  ];
  editor.generated.push({ name, access: HIDDEN_CLASS, superName: OBJECT, interfaces: [FUNCTION2], fields, methods });
  const initialise = invoke(Op.INVOKESPECIAL, name, '<init>', methodDescriptor({ parameters, returns: 'V' }));
  return [withClass(Op.NEW, name), { op: Op.DUP }, ...loadAll(parameters), initialise];
}

/** Gives a `@Composable` hook on a call a restart group, so that the state which it reads does not restart the caller. */
export function inRestartGroup(
  editor: ClassEditor,
  body: HookBody,
  copy: Callee,
  target: Composable,
  placement: Placement,
): AddedCopy['callee'] {
  const { parameters } = copy;
  const method = declareCopy(editor, body.methodName, copy, {
    ...placement,
    visibility: placement.visibility ?? IN_PACKAGE,
  });
  const composer = at(loadAll(parameters).slice(-addedParameters(target).length), 0);
  const code = forwardingCode(copy);
  const update = methodRef(SCOPE, 'updateScope', `(L${FUNCTION2};)V`, true);
  const isUnused = 0;
  const instructions = [
    ...[composer, pushKey(body, 'restart'), composerCall('startRestartGroup', `(I)${COMPOSER_TYPE}`), { op: Op.POP }],
    ...[...code.instructions.slice(0, -1), composer, END_RESTART_GROUP, { op: Op.DUP }, jump(Op.IFNULL, isUnused)],
    ...addRestartLambda(editor, body, method.callee, target),
    ...[{ op: Op.INVOKEINTERFACE, constant: update }, { op: Op.RETURN }],
    ...[label(isUnused, { locals: slotsOf(parameters), stack: [typeOfClass(SCOPE)] }), { op: Op.RETURN }],
  ];
  method.define({ ...code, instructions });
  return method.callee;
}
