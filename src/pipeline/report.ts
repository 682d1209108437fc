import type { Cause, ClassRecord, EdgeChange } from '../cache/graph/records.ts';
import { OBJECT, toBinaryName } from '../classfile/names.ts';
import { listNames } from '../plan/problems.ts';
import type { ClassChange } from '../public/weave.ts';

function describeEdge({ name, change, supertypes }: EdgeChange): string {
  const subject = toBinaryName(name);
  const above = supertypes
    .filter((each) => each !== OBJECT)
    .map(toBinaryName)
    .join(' and ');
  if (change === 'added') return above ? `${subject} is a new subtype of ${above}` : `${subject} is new`;
  if (change === 'removed') return above ? `${subject}, a subtype of ${above}, is gone` : `${subject} is gone`;
  return above ? `${subject} is now a subtype of ${above}` : `${subject} now extends only java.lang.Object`;
}

export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case 'first-build':
      return 'the output had not been built before';
    case 'new-class':
      return 'the class is new';
    case 'moved':
      return 'the class moved from another input';
    case 'bytes':
      return 'its bytes changed';
    case 'hook-access':
      return 'what hook code needs from it changed';
    case 'hook-order':
      return 'the order of its hooks changed';
    case 'weaver-version':
      return 'the weaver has a new version';
    case 'options':
      return 'the include and exclude patterns changed';
    case 'evicted':
      return 'its output had to be written again, and the cache no longer held it';
    case 'hook-added':
      return `hook ${cause.hook} is new or enabled again`;
    case 'hook-removed':
      return `hook ${cause.hook} is gone or disabled`;
    case 'hook-body':
      return `the body of hook ${cause.hook} changed`;
    case 'hook-selectors':
      return `the annotations or the signature of hook ${cause.hook} changed`;
    case 'annotation':
      return `a default or a type changed in the annotation that hook ${cause.hook} reads`;
    case 'list': {
      const changes = Object.entries({ gained: cause.added, lost: cause.removed }).flatMap(([verb, names]) =>
        names.length > 0 ? `${verb} ${listNames(names)}` : [],
      );
      return changes.length > 0
        ? `${cause.hook} ${changes.join(', and ')}`
        : `what ${cause.hook} needs from it changed`;
    }
    case 'hierarchy':
      return cause.edges.length === 0
        ? `what it inherits, or the hierarchy around it, changed, which matters to hook ${cause.hook}`
        : `${cause.edges.map(describeEdge).join(', ')}, which matters to hook ${cause.hook}`;
  }
}

export function changeOf({ name, last }: ClassRecord): ClassChange {
  const causes = last.causes.map((cause) => ({ kind: cause.kind, message: describeCause(cause) }));
  return { class: toBinaryName(name), action: last.action, causes };
}
