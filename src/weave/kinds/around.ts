import { isForwarder } from '../../kotlin/generated-methods.ts';
import type { AroundHit } from '../class-plan.ts';
import type { WeaveKind } from './kind.ts';

export const around: WeaveKind<AroundHit> = {
  placesOf: ({ methods }) => methods,
  findMethods({ file }, use, wrap) {
    const chosen = new Set(use.methods);
    for (const member of file.methods) {
      const [name, descriptor] = [file.pool.utf8(member.nameIndex), file.pool.utf8(member.descriptorIndex)];
      if (chosen.has(name + descriptor) && !isForwarder(file, member)) wrap(use, name, descriptor);
    }
  },
};
