/** The names of each kind of hook. The weaver, the summarizers and the build plug-ins take them from here. */

import { Annotation } from '../api-names.ts';
import type { Kind, MethodKind } from '../hook.ts';

export interface KindNames {
  readonly annotation: string;
  /** Where several kinds share an annotation, the `value` that selects this kind. */
  readonly value?: string;
  /** The kind in `why`, `hooks` and their JSON. Users' programs read it, so it cannot change. */
  readonly reportedAs: string;
  /** The kind in digests and in a woven class's record of its hooks. Changing it would change woven bytes. */
  readonly hashedAs: string;
  /** In `why`'s diagrams, the label of the edge from the woven class to another class that the selectors judged. */
  readonly edge?: string;
}

export const KIND_NAMES: Readonly<Record<Kind, KindNames>> = {
  insert: { annotation: Annotation.INSERT, reportedAs: 'insert', hashedAs: 'insert' },
  'constructor-body': { annotation: Annotation.INSERT, value: '<init>', reportedAs: 'insert', hashedAs: 'insert' },
  proxy: { annotation: Annotation.PROXY, reportedAs: 'proxy', hashedAs: 'proxy', edge: 'calls' },
  creation: { annotation: Annotation.PROXY, value: '<init>', reportedAs: 'proxy', hashedAs: 'proxy', edge: 'calls' },
  handler: { annotation: Annotation.HANDLER, reportedAs: 'handler', hashedAs: 'handler' },
  around: { annotation: Annotation.AROUND, reportedAs: 'around', hashedAs: 'around' },
  'around-calls': {
    annotation: Annotation.AROUND_CALLS,
    reportedAs: 'around-calls',
    hashedAs: 'around-calls',
    edge: 'calls',
  },
  'field-read': { annotation: Annotation.FIELD_READ, reportedAs: 'field-read', hashedAs: 'proxy', edge: 'uses' },
  'field-write': { annotation: Annotation.FIELD_WRITE, reportedAs: 'field-write', hashedAs: 'proxy', edge: 'uses' },
  superclass: { annotation: Annotation.REPLACE_SUPERCLASS, reportedAs: 'superclass', hashedAs: 'superclass' },
};

/**
 * A hit has the kind of its hook, except that an `@Insert` with `@Lambdas` also has hits on lambdas.
 * A call of `Collect` has no annotation.
 */
export const HIT_NAMES: Readonly<Record<Kind | 'lambdas' | 'collect', KindNames>> = {
  ...KIND_NAMES,
  lambdas: { annotation: Annotation.LAMBDAS, reportedAs: 'lambdas', hashedAs: 'lambdas', edge: 'creates' },
  collect: { annotation: '', reportedAs: 'collect', hashedAs: 'collect' },
};

/** The kinds that a method declares. */
export const KINDS = Object.keys(KIND_NAMES).filter((kind) => kind !== 'superclass') as MethodKind[];
export const HOOK_ANNOTATIONS = [...new Set(Object.values(KIND_NAMES).map(({ annotation }) => annotation))];

export function showAnnotation(descriptor: string): string {
  return `@${descriptor.slice(descriptor.lastIndexOf('/') + 1, -1)}`;
}

/** The annotations of these kinds for a message, as in "@Insert, @Proxy or @Around". */
export function listAnnotations(kinds: readonly Kind[], conjunction = 'and'): string {
  const shown = new Set(kinds.map((kind) => showAnnotation(KIND_NAMES[kind].annotation)));
  return [...shown].join(', ').replace(/, (?=@\w+$)/, ` ${conjunction} `);
}
