/** Leads each call of `Collect` to its list class and writes that class, and makes public what other lists use. */

import { Access, VISIBILITY } from '../../classfile/access-flags.ts';
import { findMember, type Member, readClassFile } from '../../classfile/class-file.ts';
import { codeOf, mayUse } from '../../classfile/code-attribute.ts';
import { fieldRef } from '../../classfile/constants.ts';
import { lineAt } from '../../classfile/decode-code.ts';
import { parseMethodType, typeOfClass } from '../../classfile/descriptors.ts';
import { type GeneratedMethod, HIDDEN_CLASS, smallMethod } from '../../classfile/generated-class.ts';
import { type Code, type Instruction, invoke, load, withClass } from '../../classfile/instructions.ts';
import { OBJECT } from '../../classfile/names.ts';
import { Op } from '../../classfile/opcodes.ts';
import { COLLECT } from '../../hooks/api-names.ts';
import {
  type CallInMethod,
  callOfList,
  collectCallsIn,
  isListClass,
  LIST_METHOD,
  listClassOf,
  TYPE_METHOD,
} from '../../hooks/collect-calls.ts';
import type { Query } from '../../hooks/hook.ts';
import type { ClassEditor, PlannedUse, Use } from '../class-editor.ts';
import type { CollectHit, Listed } from '../class-plan.ts';
import type { SiteWeaver, WeaveKind } from './kind.ts';

type CollectUse = CollectHit & Use;

const ARRAY_LIST = 'java/util/ArrayList';
const ADD_PART = { name: 'addTo', descriptor: `(L${ARRAY_LIST};)V` };
/** This many keep a method under the 8,000 bytes that HotSpot compiles, and a constant pool far from its limit. */
const ITEMS_PER_CLASS = 500;

export const collect: WeaveKind<CollectHit> = {
  placesOf: ({ list = [] }) => list.map((each) => JSON.stringify(each)),
  sites: 'lists',
  replacesEarlier: true,
};

function create(name: string): Instruction[] {
  return [withClass(Op.NEW, name), { op: Op.DUP }, invoke(Op.INVOKESPECIAL, name, '<init>', '()V')];
}

/** The code that pushes each item. */
function itemsOf({ call }: Query, { name, constants }: Listed): Instruction[][] {
  if (!constants) return [call === 'instancesOf' ? create(name) : [withClass(Op.LDC, name)]];
  const { owner, fields } = constants;
  return fields.map((field) => [{ op: Op.GETSTATIC, constant: fieldRef(owner, field, typeOfClass(name)) }]);
}

function staticMethod(access: number, { name, descriptor }: typeof LIST_METHOD, code: Instruction[]): GeneratedMethod {
  const { parameters, returns } = parseMethodType(descriptor);
  return smallMethod(access | Access.STATIC | Access.SYNTHETIC, name, [parameters, returns], code);
}

function addClass(editor: ClassEditor, access: number, name: string, methods: readonly GeneratedMethod[]): void {
  editor.generated.push({
    name,
    access: access | HIDDEN_CLASS,
    superName: OBJECT,
    interfaces: [],
    fields: [],
    methods,
  });
}

/** The method that makes the list. It leaves the items that it has no room for to further classes, which this adds. */
function listMethod(editor: ClassEditor, { query, body }: CollectUse, list: readonly Listed[], home: string) {
  const add = invoke(Op.INVOKEVIRTUAL, ARRAY_LIST, 'add', '(Ljava/lang/Object;)Z');
  const items = list.flatMap((each) => itemsOf(query, each));
  const adding = (first: number): Instruction[] =>
    items.slice(first, first + ITEMS_PER_CLASS).flatMap((item) => [{ op: Op.DUP }, ...item, add, { op: Op.POP }]);
  const code = [...create(ARRAY_LIST), ...adding(0)];
  for (let first = ITEMS_PER_CLASS; first < items.length; first += ITEMS_PER_CLASS) {
    const part = home + editor.freshClassName(body).slice(editor.file.name.length);
    const ofPart = [load(typeOfClass(ARRAY_LIST), 0), ...adding(first), { op: Op.POP }, { op: Op.RETURN }];
    addClass(editor, 0, part, [staticMethod(0, ADD_PART, ofPart)]);
    code.push({ op: Op.DUP }, invoke(Op.INVOKESTATIC, part, ADD_PART.name, ADD_PART.descriptor));
  }
  return staticMethod(Access.PUBLIC, LIST_METHOD, [...code, { op: Op.ARETURN }]);
}

function answers({ isCaller, query }: CollectUse, { call, type }: CallInMethod): boolean {
  return isCaller === true && query.call === call && query.type === type;
}

/** A call has a site for each class that it lists. */
function addSites(editor: ClassEditor, { hit, list = [] }: CollectUse, method: Member, line?: number): void {
  editor.hitsWithoutSite.add(hit);
  for (const { name } of list) editor.sites.push({ hit, method: editor.nameAndTypeOf(method), line, owner: name });
}

function refill(editor: ClassEditor, use: CollectUse, list: readonly Listed[]): void {
  const { pool, methods, name } = editor.file;
  const member = findMember(pool, methods, LIST_METHOD.name, LIST_METHOD.descriptor);
  if (!member) return;
  editor.setCode(member, editor.assemble(listMethod(editor, use, list, name).code as Code));
  addSites(editor, use, member);
}

function addListClasses(editor: ClassEditor, uses: readonly CollectUse[]): void {
  // The support for hook code may have replaced a method's code by now, so the calls are taken from the input.
  const input = readClassFile(editor.file.pool.entries.bytes);
  const calls = input.methods.flatMap((method) => {
    const code = codeOf(input.pool, method);
    return code ? collectCallsIn(input, method, code).map((call) => ({ ...call, method, code })) : [];
  });
  for (const use of uses) {
    const own = calls.filter((call) => answers(use, call));
    for (const { method, code, offset } of own) addSites(editor, use, method, lineAt(input.pool, code, offset));
    if (own.length === 0 || !use.list) continue;
    const name = listClassOf(input.name, use.query);
    const type = staticMethod(Access.PRIVATE, TYPE_METHOD, [withClass(Op.LDC, use.query.type), { op: Op.ARETURN }]);
    // It is public since kotlinc copies an inline function's call into other packages.
    addClass(editor, Access.PUBLIC, name, [listMethod(editor, use, use.list, name), type]);
  }
}

function open(editor: ClassEditor, { hit, makesPublic, opens = [] }: CollectUse): void {
  const { pool, methods, fields } = editor.file;
  if (makesPublic) editor.access |= Access.PUBLIC;
  for (const { name, descriptor } of opens) {
    const member = findMember(pool, name === '<init>' ? methods : fields, name, descriptor);
    if (member) member.access = (member.access & ~VISIBILITY) | Access.PUBLIC;
  }
  editor.altersSerialVersion = true;
  editor.hitsWithoutSite.add(hit);
}

export function listWeaver(editor: ClassEditor, planned: readonly PlannedUse[]): SiteWeaver {
  const uses = planned.filter((use) => use.kind === 'collect');
  const { file } = editor;
  const wanted = new Uint8Array(file.pool.count);
  for (const { query } of uses)
    for (const index of file.pool.findMethodRefs(query.call, LIST_METHOD.descriptor))
      wanted[index] = Number(file.pool.memberRef(index).owner === COLLECT);
  return {
    mayHaveSites: (contents) => mayUse(contents, wanted, Op.INVOKESTATIC, Op.INVOKESTATIC),
    weave(method) {
      for (const call of collectCallsIn(editor.current(method.method), method.method, method.code)) {
        const use = uses.find((each) => answers(each, call));
        if (use) method.replace(call.offset, [callOfList(file.name, use.query)]);
      }
    },
    finish() {
      editor.focus(undefined, uses);
      for (const use of uses) {
        if (use.makesPublic || use.opens) open(editor, use);
        if (use.list && isListClass(file.name)) refill(editor, use, use.list);
      }
      if (uses.some(({ isCaller }) => isCaller)) addListClasses(editor, uses);
    },
  };
}
