/** Decides which classes of the inputs a class can count on at run time, so that woven code names no other. */

import { IN_SERVER_ARCHIVE } from '../../archive/archive-kind.ts';
import type { Sight } from '../../plan/plans.ts';
import { type Build, inputsOf } from '../context.ts';
import type { Shard } from '../sources.ts';

export function sightOf(build: Build): Sight {
  const { tests, packagedApart } = build.options;
  const positions = new Map(inputsOf(build).map((source, position) => [source, position]));
  return (user, used) => {
    const [from = -1, to = -1] = [user, used].map(({ shard }) => positions.get((shard as Shard).source));
    if (from === to) return true;
    // A Spring Boot jar or a WAR loads only what it holds.
    if (IN_SERVER_ARCHIVE.test(user.entry) || packagedApart?.[from] !== packagedApart?.[to]) return false;
    return tests?.[from] !== 'main' || tests[to] !== 'library';
  };
}
