/** The entry point of a worker thread. */

import { parentPort, workerData } from 'node:worker_threads';
import { PackWriter } from '../../cache/pack-file.ts';
import { prepareHashing } from '../../files/address-space.ts';
import { claim, perform, type Task } from './task.ts';

const writer = new PackWriter(workerData as number);
let turn: Promise<void> = prepareHashing();

parentPort?.on('message', (task: Task) => {
  turn = turn.then(async () => parentPort?.postMessage(claim(task) ? await perform(task, writer) : null));
});
