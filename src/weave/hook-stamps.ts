/**
 * A woven class names its hooks in constants that nothing refers to, which cost nothing at run time and which dexing
 * drops. They show when the output of one build has become the input of another.
 */
import { sha256 } from '../base/sha256.ts';
import type { HookBody } from '../hooks/hook-body.ts';
import { type ClassEditor, MARK, type Use } from './class-editor.ts';
import { weaveProblems } from './problems.ts';

const stamps = new WeakMap<HookBody, string>();

/** It leaves out the hook's code: an edited hook on top of its former self runs twice too. */
function stampOf(body: HookBody): string {
  let stamp = stamps.get(body);
  if (stamp === undefined) {
    stamp = MARK + sha256(body.title, body.descriptor).slice(0, 12);
    stamps.set(body, stamp);
  }
  return stamp;
}

/** Stamps the class with each hook that found a site, and warns of those that it held already. */
export function stampHooks(editor: ClassEditor, uses: readonly Use[]): void {
  const repeated: Use[] = [];
  for (const use of uses) {
    if (!editor.sites.some(({ hit }) => hit === use.hit)) continue;
    const stamp = stampOf(use.body);
    if (editor.inputHolds(stamp)) repeated.push(use);
    else editor.pool.utf8(stamp);
  }
  if (repeated.length > 0) editor.report(weaveProblems.alreadyWoven(editor.place(repeated)));
}
