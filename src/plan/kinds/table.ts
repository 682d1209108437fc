import type { Hook, HookOf } from '../../hooks/hook.ts';
import { around } from './around.ts';
import { aroundCalls } from './around-calls.ts';
import { collect } from './collect.ts';
import { constructorBody } from './constructor-body.ts';
import { creation } from './creation.ts';
import { fieldAccess } from './fields.ts';
import { handler } from './handler.ts';
import { insert } from './insert.ts';
import type { PlanKind } from './kind.ts';
import { proxy } from './proxy.ts';
import { superclass } from './superclass.ts';

// biome-ignore lint/suspicious/noExplicitAny: each kind has its own type of candidate, and is given only its own.
const PLAN_KINDS: { readonly [Name in Hook['kind']]: PlanKind<HookOf<Name>, any> } = {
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

export function planKind(kind: Hook['kind']): PlanKind {
  return PLAN_KINDS[kind];
}

export function showTarget(hook: Hook): string {
  return planKind(hook.kind).showTarget(hook);
}

export function needsClassPath(hook: Hook): boolean {
  return planKind(hook.kind).needsClassPath?.(hook) === true;
}
