import { toBinaryName } from '../classfile/names.ts';
import type { ClassRecord } from '../graph/records.ts';
import type { ClassChange } from '../public/weave.ts';
import { describeCause } from './causes-text.ts';

export function changeOf({ name, last }: ClassRecord): ClassChange {
  const causes = last.causes.map((cause) => ({ kind: cause.kind, message: describeCause(cause) }));
  return { class: toBinaryName(name), action: last.action, causes };
}
