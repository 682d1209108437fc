/**
 * The entry point of a plug-in's thread. Each plug-in gets a new thread for each build, so its modules are loaded
 * afresh, and it can be stopped even if it left timers running.
 */

import fs from 'node:fs';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { Plugin } from '../../public/plugin.ts';
import { describeThrown } from '../problems.ts';
import type { Attempt, Loaded, Message, Order, Query, Request, ThreadData } from '../protocol.ts';
import { call } from './calling.ts';
import { importsSoFar, trackImports } from './imports.ts';
import { describe, filesLoaded, loadPlugin, trackModules, trackScripts } from './loading.ts';

const STANDARD_ERROR = 2;
const data = workerData as ThreadData;
const port = parentPort as MessagePort;
let plugin: Plugin;

function send(message: Message): void {
  port.postMessage(message);
}

function ask(query: Query, request: number): unknown {
  Atomics.store(data.answered, 0, 0);
  send({ query, request });
  Atomics.wait(data.answered, 0, 0);
  return receiveMessageOnPort(data.answers)?.message;
}

async function attempt<Value>(work: () => Promise<Value>): Promise<Attempt<Value>> {
  try {
    return { value: await work() };
  } catch (error) {
    return { failure: describeThrown(error) };
  }
}

async function load(): Promise<Loaded> {
  const description = await attempt(async () => {
    plugin = await loadPlugin(data);
    return describe(plugin);
  });
  return { description, files: filesLoaded(), imports: importsSoFar() };
}

async function callAll(requests: readonly Request[]): Promise<unknown> {
  const outputs = [];
  for (const [position, request] of requests.entries()) {
    Atomics.store(data.running, 0, position);
    outputs.push(await attempt(() => call(plugin, request, (query) => ask(query, position))));
    // A promise that was rejected and never awaited ends the thread now, while `running` still names its call.
    await new Promise(setImmediate);
  }
  return outputs;
}

/**
 * Sends a plug-in's console output to standard error, since standard output is for the report. The write is
 * synchronous, because a stopped thread loses buffered output.
 */
function print(chunk: string | Uint8Array): boolean {
  for (let bytes = Buffer.from(chunk); bytes.length > 0; ) {
    try {
      bytes = bytes.subarray(fs.writeSync(STANDARD_ERROR, bytes));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') break;
    }
  }
  return true;
}

process.stdout.write = process.stderr.write = print;
trackImports();
trackModules();
trackScripts();
void load().then((reply) => {
  send({ reply });
  port.on('message', async (order: Order) => {
    // While the port is unreferenced, a promise that never settles ends the thread instead of hanging the build.
    port.unref();
    send({ reply: order === 'files' ? filesLoaded() : await callAll(order) });
    port.ref();
  });
});
