import type { HandlerHook } from '../../../hooks/hook.ts';
import { matches } from '../../candidates.ts';
import { type Sighting, wholeClass } from '../lookalikes.ts';
import type { MissKind } from './kind.ts';

export const handler: MissKind<HandlerHook> = {
  lookalikes: (_, { members, index, name }) => (members.hasHandlers(index) ? [wholeClass(name)] : []),
  wanted: () => ({ list: 'handlers' }),
  judge: (judge, hook, node) => judge.outsideRegex(hook, node.name, node.name) ?? judge.noSite(hook, node),
  // A `catch` in a hook class is no near miss. Of the classes that the pattern leaves out, one is enough.
  sift({ world }, { nameRegex }, sightings) {
    const counts = ({ node }: Sighting): boolean => world.exemption(node.name) !== 'hook-class';
    const first = sightings.find(counts);
    return [sightings.filter((each) => each === first || (matches(nameRegex, each.node.name) && counts(each))), []];
  },
  describe: (_, { kind }, name) =>
    kind === 'no-site' ? `the handlers in ${name} only release monitors, and those are left alone` : undefined,
  absence: 'no class among the inputs has one',
};
