/** The names that hooks are compiled against. */

import type { MemberRef } from '../classfile/constants.ts';
import type { InternalName } from '../classfile/names.ts';

const lancet = (name: string): string => `Lme/ele/lancet/base/annotations/${name};`;

export const Annotation = {
  INSERT: lancet('Insert'),
  PROXY: lancet('Proxy'),
  HANDLER: lancet('TryCatchHandler'),
  TARGET_CLASS: lancet('TargetClass'),
  IMPLEMENTED_INTERFACE: lancet('ImplementedInterface'),
  NAME_REGEX: lancet('NameRegex'),
  CLASS_OF: lancet('ClassOf'),
  SKIP: lancet('Skip'),
  MAY_MATCH_NOTHING: 'Llancet/inc/MayMatchNothing;',
  WITHIN: 'Llancet/inc/Within;',
  HOOK_ORDER: 'Llancet/inc/HookOrder;',
  REPLACE_SUPERCLASS: 'Llancet/inc/ReplaceSuperclass;',
  FIELD_READ: 'Llancet/inc/FieldRead;',
  FIELD_WRITE: 'Llancet/inc/FieldWrite;',
  THROUGH_BRIDGES: 'Llancet/inc/ThroughBridges;',
  AROUND: 'Llancet/inc/Around;',
  AROUND_CALLS: 'Llancet/inc/AroundCalls;',
  LAMBDAS: 'Llancet/inc/Lambdas;',
  UNTIL_SUSPENDED: 'Llancet/inc/UntilSuspended;',
} as const;

export const ORIGIN = 'me/ele/lancet/base/Origin';
export const THIS = 'me/ele/lancet/base/This';
export const SITE = 'lancet/inc/Site';
export const COLLECT = 'lancet/inc/Collect' as InternalName;

export function isIntrinsic({ owner }: MemberRef): boolean {
  return owner === ORIGIN || owner === THIS || owner === SITE;
}

export function isApiClass(name: string): boolean {
  return name.startsWith('me/ele/lancet/base/') || name.startsWith('lancet/inc/');
}
