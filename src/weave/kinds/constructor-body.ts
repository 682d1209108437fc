import type { TargetMember } from '../../hooks/hook.ts';
import type { WeaveKind } from './kind.ts';

export const constructorBody: WeaveKind = {
  placesOf: () => [],
  findMethods(_, use, wrap) {
    wrap(use, '<init>', (use.body.target as TargetMember).descriptor);
  },
};
