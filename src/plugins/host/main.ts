/** The thread of one plug-in, for one build. Each starts with fresh modules, and can be stopped whatever it left running. */

import fs from 'node:fs';
import { Session } from 'node:inspector';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { Plugin } from '../../public/plugin.ts';
import { describeThrown, misuse, notA } from '../problems.ts';
import {
  type Attempt,
  checkText,
  type Description,
  type Loaded,
  type Message,
  type Query,
  type Request,
  type ThreadData,
  toSelection,
} from '../protocol.ts';
import { call } from './calling.ts';

const KINDS = ['transform', 'generate', 'aggregate'] as const;

/**
 * The files of this thread's modules. Node lists only those of CommonJS and JSON, so V8 is asked for the rest: its
 * debugger names every script on being switched on, and until it is switched off those that fail to parse as well.
 */
export async function filesLoadedBy(work: () => Promise<void>): Promise<string[]> {
  const files = new Set<string>();
  const session = new Session();
  const note = ({ params }: { params: { url: string; embedderName?: string } }): void => {
    // `url` may come from a comment in the script.
    const name = params.embedderName || params.url;
    if (name.startsWith('file:')) files.add(fileURLToPath(name));
  };
  session.connect();
  session.on('Debugger.scriptParsed', note).on('Debugger.scriptFailedToParse', note);
  session.post('Debugger.enable');
  session.post('Debugger.setSkipAllPauses', { skip: true });
  await work();
  session.disconnect();
  const all = new Set([...files, ...Object.keys(createRequire(process.execPath).cache)]);
  return [...all].filter((file) => file !== importerFile && path.dirname(file) !== import.meta.dirname);
}

let importerFile: string | undefined;

/** Resolves as an `import()` written in `baseDir` would, and failing that as a `require` would. */
async function importFrom(baseDir: string, specifier: string): Promise<{ default?: unknown }> {
  importerFile = path.join(baseDir, '[config]');
  const importer = new Module(importerFile) as Module & { _compile(source: string, file: string): void };
  importer._compile('module.exports = (specifier) => import(specifier);', importerFile);
  const { resolve } = createRequire(importerFile);
  const importFile = (): Promise<object> => importer.exports(pathToFileURL(resolve(specifier)).href);
  if (path.isAbsolute(specifier)) return importFile();
  return importer.exports(specifier).catch((error: NodeJS.ErrnoException) => {
    if (!['ERR_MODULE_NOT_FOUND', 'ERR_PACKAGE_PATH_NOT_EXPORTED'].includes(error.code ?? '')) throw error;
    return importFile();
  });
}

export async function loadPlugin({ module, baseDir, options }: ThreadData): Promise<Plugin> {
  const { default: exported } = await importFrom(baseDir, module);
  // TypeScript compiles a default export to CommonJS as `exports.default`.
  const factory = (exported as { default?: unknown } | undefined)?.default ?? exported;
  if (typeof factory !== 'function') throw notA('a default export that is a function', factory);
  return factory(options);
}

export function describe(plugin: Plugin): Description {
  if (typeof plugin !== 'object' || plugin === null) throw notA('its function to return a plug-in', plugin);
  const name = checkText(plugin.name, 'a name');
  const kinds = KINDS.filter((kind) => plugin[kind] !== undefined);
  for (const kind of kinds)
    if (typeof plugin[kind] !== 'function') throw notA(`${kind} to be a function`, plugin[kind]);
  if (kinds.length === 0) throw misuse.noCalls();
  const cacheKey = checkText(plugin.cacheKey ?? '', 'cacheKey to be a string', /^/);
  return { name, cacheKey, selection: toSelection(plugin.select), kinds };
}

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
  let description: Attempt<Description> = { failure: '' };
  const files = await filesLoadedBy(async () => {
    description = await attempt(async () => {
      plugin = await loadPlugin(data);
      return describe(plugin);
    });
  });
  return { description, files };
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

/** Standard output belongs to the report, and what a thread has buffered is lost when it is stopped. */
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
void load().then((reply) => {
  send({ reply });
  port.on('message', async (requests: readonly Request[] | null) => {
    // With nothing to keep it alive, a thread that waits for a dead promise exits instead of hanging the build.
    port.unref();
    send({ reply: requests ? await callAll(requests) : await filesLoadedBy(async () => {}) });
    port.ref();
  });
});
