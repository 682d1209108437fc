/** What reading a hook needs to know about its kind. */

import type { MemberRef } from '../../classfile/constants.ts';
import { Annotation } from '../api-names.ts';
import type { HookHeader } from '../declaration.ts';
import type { Hook, HookBase } from '../hook.ts';
import type { HookBody, Intrinsic, IntrinsicName } from '../hook-body.ts';
import type { HookContext } from '../hook-context.ts';
import type { Report } from '../problems.ts';

type Declaration<Own extends Hook> = Omit<Own, Exclude<keyof HookBase, 'target'>>;

/** A hook whose code has been made portable. */
interface ReadCode extends HookHeader {
  readonly code: HookBody['code'];
  readonly closure: HookBody['closure'];
  readonly gaps: readonly Intrinsic[];
  /** The annotated method. */
  readonly method: MemberRef;
}

export interface HookKind<Own extends Hook = Hook> {
  /** The intrinsics that only some kinds may call. An intrinsic that no kind lists is open to all. */
  readonly intrinsics: readonly IntrinsicName[];
  /** Those of `@NameRegex`, `@Lambdas` and `@ThroughBridges` that the kind reads. */
  readonly modifiers: readonly string[];
  /** `@NameRegex` on this kind is only a warning, because Lancet accepts and ignores it. */
  readonly ignoresNameRegex?: true;
  readonly ignoresSelectors?: true;
  /** The hook declares no parameters, and its copies take those of whatever they wrap. */
  readonly fitsAnySignature?: true;
  /** The hook's code goes into the classes that its selectors choose, and nowhere else. */
  readonly landsInChosenClass?: true;
  /** The hook's copies cast to the types in its descriptor. */
  readonly castsToOwnTypes?: true;
  /** If the hook uses no intrinsic, woven code calls it in its own class instead of copying it. */
  readonly mayStayInOwnClass?: true;
  /** Checks the hook's annotations and signature, and returns the fields that only this kind has. */
  declare(header: HookHeader, report: Report): Declaration<Own>;
  /** Returns further fields for the hook and for its body, once its code has been read. */
  finish?(
    declared: Declaration<Own>,
    read: ReadCode,
    context: HookContext,
  ): { hook?: Partial<Own>; body: Partial<HookBody> };
}

/** What the hooks on calls, on creations and on field accesses have in common. */
export const ON_REFERENCES = {
  intrinsics: ['origin', 'calledName'],
  modifiers: [Annotation.NAME_REGEX],
  castsToOwnTypes: true,
} as const;
