import type { HookOf, Kind } from '../../../hooks/hook.ts';
import { around } from './around.ts';
import { creation } from './creation.ts';
import { fieldAccess } from './fields.ts';
import { handler } from './handler.ts';
import { insert } from './insert.ts';
import type { MissKind } from './kind.ts';
import { proxy } from './proxy.ts';

const MISS_KINDS: { readonly [Name in Kind]: MissKind<HookOf<Name>> } = {
  insert,
  proxy,
  creation,
  handler,
  around,
  'field-read': fieldAccess,
  'field-write': fieldAccess,
};

export function missKind(kind: Kind): MissKind {
  return MISS_KINDS[kind];
}
