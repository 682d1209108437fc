/**
 * Warms up an idle plug-in thread under `--watch`. Runs the host's code so that V8 compiles it, and parses the classes
 * that `aggregate` will most likely get. None of the plug-in's own code runs.
 */

import type { Plugin } from '../../public/plugin.ts';
import type { ClassContents } from '../protocol.ts';
import { call, makeViewsInAdvance } from './calling.ts';
import { defineClass } from './class-making.ts';

const METHODS = 10;
const TRANSFORMS = 10;

const EXERCISE: Plugin = {
  name: 'warm-up',
  select: {},
  transform: ({ methods }) => ({
    addInterfaces: ['a.Marker'],
    prepend: methods.map((method) => ({ method, body: [{ call: 'hit', owner: 'a.Counter' }] })),
  }),
  aggregate: (_, { addResource }) => addResource('list', ''),
};

export async function warmUp(inAdvance: ClassContents): Promise<void> {
  makeViewsInAdvance(inAdvance);
  const methods = Array.from({ length: METHODS }, (_, number) => ({
    name: `method${number}`,
    parameters: ['java.lang.String', 'int'],
    returns: 'java.lang.Object',
    body: [{ parameter: 0 }],
  }));
  const sample = defineClass({ name: 'a.Sample', methods });
  for (let count = 0; count < TRANSFORMS; count++)
    await call(EXERCISE, { kind: 'transform', classes: [sample] }, () => {});
  await call(EXERCISE, { kind: 'aggregate', classes: [sample] }, () => {});
}
