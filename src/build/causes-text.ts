import { toBinaryName } from '../classfile/names.ts';
import type { Cause, EdgeChange } from '../graph/records.ts';

function describeEdge({ name, change, supertypes }: EdgeChange): string {
  const [subject, above] = [toBinaryName(name), supertypes.map(toBinaryName).join(', ')];
  if (change === 'added') return `${subject} is a new subclass of ${above}`;
  return change === 'removed'
    ? `${subject}, a subclass of ${above}, is gone`
    : `${subject} now has the supertypes ${above}`;
}

export function describeCause(cause: Cause): string {
  switch (cause.kind) {
    case 'first-build':
      return 'it was the first build of this output';
    case 'new-class':
      return 'the class is new';
    case 'moved':
      return 'the class moved from another input';
    case 'bytes':
      return 'its bytes changed';
    case 'hook-access':
      return 'what hook code needs from it changed';
    case 'weaver-version':
      return 'the weaver has a new version';
    case 'options':
      return 'the options changed';
    case 'evicted':
      return 'its output had to be written again, and the cache no longer held it';
    case 'hook-added':
      return `hook ${cause.hook} is new`;
    case 'hook-removed':
      return `hook ${cause.hook} is gone or disabled`;
    case 'hook-body':
      return `the body of hook ${cause.hook} changed`;
    case 'hook-selectors':
      return `what hook ${cause.hook} chooses changed`;
    case 'hierarchy':
      return cause.edges.length === 0
        ? `what its supertypes declare changed, for hook ${cause.hook}`
        : `the hierarchy changed, for hook ${cause.hook}: ${cause.edges.map(describeEdge).join('; ')}`;
  }
}
