import type { ReferenceHit } from '../class-plan.ts';
import type { WeaveKind } from './kind.ts';

/** The weaver of `@Proxy` rewrites the calls. */
export const aroundCalls: WeaveKind<ReferenceHit> = {
  placesOf: ({ owners }) => owners.map(({ name, method, called }) => `${name}.${method}${called?.descriptor}`),
  sites: 'calls',
};
