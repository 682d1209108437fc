/** Gives V8 the host's code to compile while a thread waits under `--watch`. None of the plug-in's own code runs. */

import type { Plugin } from '../../public/plugin.ts';
import { call } from './calling.ts';
import { defineClass } from './class-making.ts';

const METHODS = 10;
const CLASSES = 200;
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

export async function warmUp(): Promise<void> {
  const methods = Array.from({ length: METHODS }, (_, number) => ({
    name: `method${number}`,
    parameters: ['java.lang.String', 'int'],
    returns: 'java.lang.Object',
    body: [{ parameter: 0 }],
  }));
  const sample = defineClass({ name: 'a.Sample', methods });
  for (let count = 0; count < TRANSFORMS; count++)
    await call(EXERCISE, { kind: 'transform', classes: [sample] }, () => {});
  await call(EXERCISE, { kind: 'aggregate', classes: Array(CLASSES).fill(sample) }, () => {});
}
