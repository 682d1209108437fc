/** `@FieldRead` and `@FieldWrite` wrap the accesses to a field. They are declared like a getter and a setter. */

import type { Descriptor } from '../../classfile/names.ts';
import { FIELD_NAME, type HookHeader, readNameRegex } from '../declaration.ts';
import type { HookOf } from '../hook.ts';
import { type HookProblem, hookProblems, type Report } from '../problems.ts';
import { type HookKind, ON_REFERENCES } from './kind.ts';

/** `types` should hold only the field's type. */
function declareField(header: HookHeader, types: readonly string[], misshapen: HookProblem, report: Report) {
  const { targetName: name, selectors, isStatic, suspends } = header;
  const [type = 'V', ...others] = types;
  if (selectors.length === 0) report(hookProblems.noSelector());
  if (!FIELD_NAME.test(name)) report(hookProblems.badFieldName(name));
  if (type === 'V' || others.length > 0 || suspends) report(misshapen);
  return { target: { name, descriptor: type as Descriptor, isStatic }, nameRegex: readNameRegex(header, report) };
}

export const fieldRead: HookKind<HookOf<'field-read'>> = {
  ...ON_REFERENCES,
  declare(header, report) {
    const types = [header.type.returns, ...header.type.parameters];
    return { kind: 'field-read', ...declareField(header, types, hookProblems.fieldReadShape(), report) };
  },
  finish: () => ({ body: { field: 'read' } }),
};

export const fieldWrite: HookKind<HookOf<'field-write'>> = {
  ...ON_REFERENCES,
  declare(header, report) {
    const types = header.type.returns === 'V' ? header.type.parameters : [];
    return { kind: 'field-write', ...declareField(header, types, hookProblems.fieldWriteShape(), report) };
  },
  finish: () => ({ body: { field: 'write' } }),
};
