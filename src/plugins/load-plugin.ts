/** Starts a plug-in's thread, and computes the digest of the plug-in's code and options. */

import fs from 'node:fs';
import path from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { byCodeUnit } from '../base/collections.ts';
import { type Sha256, sha256 } from '../base/hashes.ts';
import { pluginDigest } from '../cache/keys.ts';
import { packageRoot } from '../program.ts';
import { cannotLoad, describeThrown, threadEnded } from './problems.ts';
import type {
  Attempt,
  CallOutput,
  Description,
  Loaded,
  Message,
  Order,
  Query,
  Request,
  ThreadData,
} from './protocol.ts';

export type Answerer = (query: Query, request: number) => Promise<unknown>;

/** The plug-in's thread ended, or threw an error that nothing caught. */
export class ThreadDied extends Error {
  /** The position of the request that the thread was serving. */
  readonly request: number;

  constructor(cause: string, request: number) {
    super(cause);
    this.request = request;
  }
}

const sharedWord = (): Int32Array => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

/** The main thread's handle on a plug-in's thread. Each request must be answered before the next is made. */
export class PluginThread {
  readonly loaded: Promise<Loaded>;
  wasCalled = false;
  private readonly worker: Worker;
  private readonly answers: MessagePort;
  private readonly answered = sharedWord();
  private readonly running = sharedWord();
  private pending: { resolve(reply: unknown): void; reject(error: unknown): void; answer?: Answerer } | undefined;
  private death: ThreadDied | undefined;

  constructor({ module, baseDir, options }: Reference) {
    const { port1, port2 } = new MessageChannel();
    const { answered, running } = this;
    const workerData: ThreadData = { module, baseDir, options, answers: port2, answered, running };
    this.answers = port1;
    this.worker = new Worker(path.join(packageRoot, 'dist', 'plugin-host.cjs'), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    this.worker.on('message', (message: Message) => this.receive(message));
    this.worker.on('error', (error) => this.died(describeThrown(error)));
    this.worker.on('exit', () => this.died(threadEnded()));
    this.loaded = this.reply();
  }

  private reply<Reply>(answer?: Answerer): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.pending = { resolve, reject, answer };
      if (this.death) reject(this.death);
    });
  }

  private send(order: Order): void {
    this.worker.postMessage(order);
  }

  private receive(message: Message): void {
    const { pending } = this;
    if ('reply' in message) {
      pending?.resolve(message.reply);
      return;
    }
    pending?.answer?.(message.query, message.request).then((answer) => {
      this.answers.postMessage(answer);
      Atomics.store(this.answered, 0, 1);
      Atomics.notify(this.answered, 0);
    }, pending.reject);
  }

  private died(cause: string): void {
    this.death ??= new ThreadDied(cause, Atomics.load(this.running, 0));
    this.pending?.reject(this.death);
  }

  run(requests: readonly Request[], answer: Answerer): Promise<Attempt<CallOutput>[]> {
    this.wasCalled = true;
    Atomics.store(this.running, 0, 0);
    this.send(requests);
    return this.reply(answer);
  }

  files(): Promise<string[]> {
    this.send('files');
    return this.reply();
  }

  stop(): void {
    this.answers.close();
    this.worker.unref();
    void this.worker.terminate();
  }
}

/** A file whose change time is this near the start of loading may have changed after it was loaded. */
const CLOCK_SLACK_MS = 25;
const MOST_LOADS = 5;

export interface LoadedPlugin extends Description {
  readonly digest: Sha256;
  readonly files: ReadonlySet<string>;
  readonly thread: PluginThread;
}

export type Reference = Pick<ThreadData, 'module' | 'baseDir' | 'options'>;

function relative(baseDir: string, file: string): string {
  return path.isAbsolute(file) ? path.relative(baseDir, file).replaceAll(path.sep, '/') : file;
}

function digestOf(
  { module, baseDir, options }: Reference,
  description: Description,
  { files, imports }: Loaded,
): Sha256 {
  // Node names modules by their real paths.
  const realBase = fs.realpathSync(baseDir);
  const code = files
    .map((file) => [relative(realBase, file), fs.existsSync(file) ? sha256(fs.readFileSync(file)) : ''] as const)
    .sort(([a], [b]) => byCodeUnit(a, b));
  // Node caches resolutions by folder and specifier, so only the importing file's folder goes into the digest.
  const paths = imports
    .filter(([, , target]) => files.includes(target))
    .map(([parent, specifier, target]) =>
      [path.dirname(parent), specifier, target].map((each) => relative(realBase, each)),
    );
  const resolved = [...new Set(paths.map((each) => JSON.stringify(each)))].sort();
  const { name, cacheKey } = description;
  return pluginDigest({ module: relative(baseDir, module), name, cacheKey, files: code, imports: resolved, options });
}

function changedSince(time: number, file: string): boolean {
  return (fs.statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? time) >= time - CLOCK_SLACK_MS;
}

/** `noteFiles` is given the plug-in's files even if loading fails. */
export async function loadPlugin(
  reference: Reference,
  noteFiles: (files: readonly string[]) => void,
): Promise<LoadedPlugin> {
  const label = relative(reference.baseDir, reference.module);
  if (path.isAbsolute(reference.module)) noteFiles([reference.module]);
  let before: Sha256 | undefined;
  for (let loads = 0; loads < MOST_LOADS; loads++) {
    const start = Date.now();
    const thread = new PluginThread(reference);
    try {
      const loaded = await thread.loaded;
      const { description, files } = loaded;
      noteFiles(files);
      if ('failure' in description) throw cannotLoad(label, description.failure);
      // Files are hashed after loading, so a file that just changed may differ from what was loaded. In that case the
      // plug-in is loaded again, until two digests agree.
      const digest = digestOf(reference, description.value, loaded);
      if (digest === before || !files.some((file) => changedSince(start, file)))
        return { ...description.value, digest, files: new Set(files), thread };
      before = digest;
    } catch (error) {
      thread.stop();
      throw error instanceof ThreadDied ? cannotLoad(label, error.message) : error;
    }
    thread.stop();
  }
  throw cannotLoad(label, 'its files keep changing');
}
