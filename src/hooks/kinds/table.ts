import type { HookOf, MethodKind } from '../hook.ts';
import { around } from './around.ts';
import { aroundCalls } from './around-calls.ts';
import { constructorBody } from './constructor-body.ts';
import { creation } from './creation.ts';
import { fieldRead, fieldWrite } from './fields.ts';
import { handler } from './handler.ts';
import { insert } from './insert.ts';
import type { HookKind } from './kind.ts';
import { KINDS } from './names.ts';
import { proxy } from './proxy.ts';

export const HOOK_KINDS: { readonly [Name in MethodKind]: HookKind<HookOf<Name>> } = {
  insert,
  'constructor-body': constructorBody,
  proxy,
  creation,
  handler,
  around,
  'around-calls': aroundCalls,
  'field-read': fieldRead,
  'field-write': fieldWrite,
};

export function kindsWhere(test: (kind: HookKind) => boolean): MethodKind[] {
  return KINDS.filter((name) => test(HOOK_KINDS[name]));
}
