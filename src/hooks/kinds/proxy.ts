/** `@Proxy` wraps the calls of a method. */

import { readMethodTarget, readNameRegex } from '../declaration.ts';
import type { ProxyHook } from '../hook.ts';
import { hookProblems } from '../problems.ts';
import { type HookKind, ON_REFERENCES } from './kind.ts';

export const proxy: HookKind<ProxyHook> = {
  ...ON_REFERENCES,
  declare(header, report) {
    const target = readMethodTarget(header, report);
    if (target.name === '<clinit>') report(hookProblems.initialiserShape());
    return { kind: 'proxy', target, nameRegex: readNameRegex(header, report) };
  },
};
