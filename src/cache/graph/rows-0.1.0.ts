/** Reads the graph rows of release 0.1.0, whose first build (01c6d12) wrote fewer fields. */

import type { FieldAccess, Hook } from '../../hooks/hook.ts';
import type { Outcome } from '../objects.ts';
import type { HookRecord, VariantState } from './records.ts';

type Lacking<Row, Field extends keyof Row> = Omit<Row, Field> & Partial<Pick<Row, Field>>;

export function withStateFieldsSince010(state: Lacking<VariantState, 'directory' | 'scanDiagnostics'>): VariantState {
  return {
    ...state,
    // Both versions were the number 1.
    summaryVersion: String(state.summaryVersion),
    weaverVersion: String(state.weaverVersion),
    // The best guess is that the command runs where the build did.
    directory: state.directory ?? process.cwd(),
    scanDiagnostics: state.scanDiagnostics ?? [],
  };
}

/** That release stored creation hooks and field hooks as proxies. Their hits keep that kind, and have the same fields. */
function withOwnKind({ field, ...hook }: Hook & { readonly field?: FieldAccess }): Hook {
  if (hook.kind !== 'proxy') return hook;
  return { ...hook, kind: field ? `field-${field}` : hook.target.name === '<init>' ? 'creation' : 'proxy' } as Hook;
}

export function withHookFieldsSince010(record: Lacking<HookRecord, 'dormant'>): HookRecord {
  return { ...record, hooks: record.hooks.map(withOwnKind), dormant: (record.dormant ?? []).map(withOwnKind) };
}

/** That build did not record how much a class grew, and nothing can stand in for the figure. */
export function lacksSizeAsIn010(outcome: Lacking<Outcome, 'bytesAdded'> | undefined): boolean {
  return outcome?.bytesAdded === undefined;
}
