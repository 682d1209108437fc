/** What the weaver does with one kind of hit. A kind either wraps methods or rewrites sites inside their code. */

import type { ByteRange } from '../../classfile/bytes.ts';
import type { ClassEditor, Use } from '../class-editor.ts';
import type { Hit, ReferenceHit } from '../class-plan.ts';
import { reportOmissions } from '../kotlin-sites.ts';
import type { MethodEditor } from '../method-editor.ts';
import type { MethodWork } from '../wrap-method.ts';

/** Rewrites the instructions that some hooks wrap in one class. */
export interface SiteWeaver {
  /** A quick test on the bytes of a method's `Code` attribute. False means that `weave` would find nothing. */
  mayHaveSites(contents: ByteRange): boolean;
  weave(method: MethodEditor): void;
  /** Runs after the last method. */
  finish?(): void;
}

export interface WeaveKind<Own extends Hit = Hit> {
  /** What the hook was planned to wrap, where its digest does not say. A woven class records a hash of this. */
  placesOf(hit: Own): readonly string[];
  /** Calls `wrap` for each method whose body the hook wraps. It runs before any code is edited. */
  findMethods?(
    editor: ClassEditor,
    use: Own & Use,
    wrap: (use: Use, name: string, descriptor: string) => MethodWork,
  ): void;
  /** Takes all of the class's hits of this kind, and writes the class into which the other kinds are then woven. */
  rewriteFirst?(editor: ClassEditor, uses: readonly (Own & Use)[]): Buffer;
  /** Reports what the hook misses in the class. It runs before any code is edited. */
  check?(editor: ClassEditor, use: Own & Use): void;
  /** The site weaver that applies the hook. Kinds that can meet at one instruction share a weaver. */
  readonly sites?: 'calls' | 'fields' | 'handlers' | 'superCalls' | 'lists';
  /** The hit takes the place of what an earlier build wove for the same hook. */
  readonly replacesEarlier?: true;
}

/** What the hits on calls, on creations and on field accesses have in common. */
export const ON_REFERENCES: WeaveKind<ReferenceHit> = {
  placesOf: ({ owners }) => owners.map(({ name }) => name),
  check: (editor, use) => reportOmissions(editor, use, use.omissions ?? []),
};
