import type { Hook, HookOf } from '../../../hooks/hook.ts';
import { around } from './around.ts';
import { aroundCalls } from './around-calls.ts';
import { collect } from './collect.ts';
import { constructorBody } from './constructor-body.ts';
import { creation } from './creation.ts';
import { fieldAccess } from './fields.ts';
import { handler } from './handler.ts';
import { insert } from './insert.ts';
import type { MissKind } from './kind.ts';
import { proxy } from './proxy.ts';
import { superclass } from './superclass.ts';

const MISS_KINDS: { readonly [Name in Hook['kind']]: MissKind<HookOf<Name>> } = {
  insert,
  'constructor-body': constructorBody,
  proxy,
  creation,
  handler,
  collect,
  around,
  'around-calls': aroundCalls,
  'field-read': fieldAccess,
  'field-write': fieldAccess,
  superclass,
};

export function missKind(kind: Hook['kind']): MissKind {
  return MISS_KINDS[kind];
}
