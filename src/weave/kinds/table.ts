import type { ClassEditor, PlannedUse } from '../class-editor.ts';
import type { Hit } from '../class-plan.ts';
import { superCallWeaver } from '../super-calls.ts';
import { around } from './around.ts';
import { aroundCalls } from './around-calls.ts';
import { collect, listWeaver } from './collect.ts';
import { constructorBody } from './constructor-body.ts';
import { creation } from './creation.ts';
import { fieldAccess, fieldWeaver } from './fields.ts';
import { handler, handlerWeaver } from './handler.ts';
import { insert } from './insert.ts';
import type { SiteWeaver, WeaveKind } from './kind.ts';
import { lambdas } from './lambdas.ts';
import { callWeaver, proxy } from './proxy.ts';
import { superclass } from './superclass.ts';

const WEAVE_KINDS: { readonly [Name in Hit['kind']]: WeaveKind<Hit & { kind: Name }> } = {
  insert,
  'constructor-body': constructorBody,
  around,
  'around-calls': aroundCalls,
  lambdas,
  proxy,
  creation,
  'field-read': fieldAccess,
  'field-write': fieldAccess,
  handler,
  collect,
  superclass,
};

export function weaveKindOf({ kind }: Hit): WeaveKind {
  return WEAVE_KINDS[kind];
}

type MakeSiteWeaver = (editor: ClassEditor, uses: readonly PlannedUse[]) => SiteWeaver | undefined;

/** They run on each method in this order, which decides the names of added methods. */
export const SITE_WEAVERS: Readonly<Record<NonNullable<WeaveKind['sites']>, MakeSiteWeaver>> = {
  calls: callWeaver,
  fields: fieldWeaver,
  handlers: handlerWeaver,
  superCalls: superCallWeaver,
  lists: listWeaver,
};
