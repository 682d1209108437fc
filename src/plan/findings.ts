/** The words for findings. The findings of one kind about one hook share a message. */

import { at, byCodeUnit, groupBy } from '../base/collections.ts';
import type { Diagnostic } from '../base/diagnostic.ts';
import { asLines } from '../base/printable.ts';
import { type InternalName, toBinaryName } from '../classfile/names.ts';
import { CONFLICT_WORDS } from '../hooks/composable-hooks.ts';
import type { Hook } from '../hooks/hook.ts';
import { isPlatform } from './hierarchy.ts';
import { planKind, showTarget } from './kinds/table.ts';
import type { Finding, MissingSupertype } from './plans.ts';
import { aboutHook, hookName, listNames } from './problems.ts';

const MAX_UNKNOWN_TYPES = 3;
const MAX_AFFECTED_HOOKS = 5;

function describeGroup(findings: readonly Finding[]): Diagnostic {
  const { kind, hook, rivals = [] } = at(findings, 0);
  const [names, others] = [listNames(findings.map(({ name }) => name)), listNames(findings.map(({ other }) => other))];
  const target = showTarget(hook);
  const useProxy = 'use @Proxy to wrap the calls to it';
  const said = (severity: Diagnostic['severity'], code: string, text: string): Diagnostic =>
    aboutHook(hook, severity, code, text);
  switch (kind as Exclude<Finding['kind'], MissingSupertype>) {
    case 'native':
      return said('warning', 'native-target', `skips ${names}, where ${target} is native; ${useProxy}`);
    case 'nothing-inherited':
      return said(
        'warning',
        kind,
        `creates ${target} in ${names}, but no superclass or interface has that method, so it overrides nothing; check the name and the types`,
      );
    case 'final':
      return said('warning', 'final-target', `skips ${names}: ${target} is final in ${others}; ${useProxy}`);
    case 'hides-default':
      return said(
        'warning',
        kind,
        `skips ${names}: an override of ${target} there would hide the default method that ${others} inherits; choose the subclasses too, or declare the method`,
      );
    case 'hidden-class':
      return said(
        'error',
        kind,
        `assigns to a @ClassOf parameter, which needs a cast to ${others} in ${names}, but that class is not public and is not among the inputs; leave the parameter as it is`,
      );
    case 'ambiguous':
      return said(
        'error',
        'ambiguous-function',
        `cannot tell which ${target} it is meant for: ${names} has ${rivals.length} functions of that name which differ only in value classes (${rivals.join(', ')}); declare the hook with the value classes of one, write its whole name, or switch it off with --disable`,
      );
    case 'forwarder-only':
      return said(
        'notice',
        kind,
        `uses the fields of ${names}, so it wraps only the static method there, while Kotlin calls the function in ${others}; use @Proxy, or do without the fields`,
      );
    case 'spares-composables': {
      const reasons = new Set(findings.flatMap(({ conflict }) => (conflict ? CONFLICT_WORDS[conflict] : [])));
      return said(
        'notice',
        kind,
        `leaves out the composables in ${names}: the hook ${[...reasons].sort().join(', and ')}`,
      );
    }
    case 'helper-called':
      return said(
        'error',
        kind,
        `has the helper ${others}, whose intrinsics work only when a hook calls it, but ${names} calls it too, and would throw; give that code a method of its own`,
      );
    case 'static-differs':
      return said(
        'error',
        kind,
        `cannot override ${target} of ${others} in ${names}: only one of them is static; make the hook's static flag the same as the method's`,
      );
  }
}

function describeAffectedHook(findings: readonly Finding[]): string {
  const { kind, hook } = at(findings, 0);
  const names = listNames(
    findings.map(({ name }) => name),
    1,
  );
  const effect = kind === 'unchecked' ? 'assumes that super has the method, in' : 'may miss';
  return `hook ${hookName(hook)} ${effect} ${planKind(hook.kind).subjectPrefix ?? ''}${names}`;
}

/** One notice for the whole build, since one remedy serves for all. */
function describeMissingSupertypes(groups: readonly (readonly Finding[])[]): Diagnostic {
  const byType = groupBy(groups.flat(), ({ other }) => other as InternalName);
  const types = [...byType]
    .sort(([a, ofA], [b, ofB]) => ofB.length - ofA.length || byCodeUnit(a, b))
    .map(([name]) => name);
  const rest = types.length > MAX_UNKNOWN_TYPES ? ` and ${types.length - MAX_UNKNOWN_TYPES} more` : '';
  const listed = types.slice(0, MAX_UNKNOWN_TYPES).map(toBinaryName).join(', ') + rest;
  const missing = [
    ...(types.some(isPlatform) ? ['the JDK or android.jar'] : []),
    ...(types.every(isPlatform) ? [] : ['the missing libraries']),
  ];
  const lines = [
    `some types are unknown: ${listed}; add ${missing.join(' and ')} to --classpath`,
    ...groups.slice(0, MAX_AFFECTED_HOOKS).map(describeAffectedHook),
    ...(groups.length > MAX_AFFECTED_HOOKS ? [`and ${groups.length - MAX_AFFECTED_HOOKS} more`] : []),
  ];
  return { severity: 'notice', code: 'unknown-supertype', message: asLines(lines) };
}

/** In the order of `hooks`. */
export function describeFindings(findings: readonly Finding[], hooks: readonly Hook[]): Diagnostic[] {
  const byHook = groupBy(findings, ({ hook }) => hook);
  const groups = hooks.flatMap((hook) =>
    [...groupBy(byHook.get(hook) ?? [], ({ kind }) => kind)].sort(([a], [b]) => byCodeUnit(a, b)),
  );
  const ofMissingSupertypes = groups.filter(([kind]) => kind === 'unknown-supertype' || kind === 'unchecked');
  return [
    ...groups.filter((group) => !ofMissingSupertypes.includes(group)).map(([, group]) => describeGroup(group)),
    ...(ofMissingSupertypes.length > 0
      ? [describeMissingSupertypes(ofMissingSupertypes.map(([, group]) => group))]
      : []),
  ];
}
