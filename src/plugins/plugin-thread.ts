/** The build's end of a plug-in's thread. */
import path from 'node:path';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { packageRoot } from '../program.ts';
import { describeThrown, threadEnded } from './problems.ts';
import type { Attempt, CallOutput, Loaded, Message, Query, Request, ThreadData } from './protocol.ts';

export type Answerer = (query: Query, request: number) => Promise<unknown>;

/** The thread died outside any `try` of its own. */
export class ThreadDied extends Error {
  /** The position of the request that it was serving. */
  readonly request: number;

  constructor(cause: string, request: number) {
    super(cause);
    this.request = request;
  }
}

const sharedWord = (): Int32Array => new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

/** Takes one question at a time. */
export class PluginThread {
  readonly loaded: Promise<Loaded>;
  private readonly worker: Worker;
  private readonly answers: MessagePort;
  private readonly answered = sharedWord();
  private readonly running = sharedWord();
  private pending: { resolve(reply: unknown): void; reject(error: unknown): void; answer?: Answerer } | undefined;
  private death: ThreadDied | undefined;

  constructor({ module, baseDir, options }: Pick<ThreadData, 'module' | 'baseDir' | 'options'>) {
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
    Atomics.store(this.running, 0, 0);
    this.worker.postMessage(requests);
    return this.reply(answer);
  }

  files(): Promise<string[]> {
    this.worker.postMessage(null);
    return this.reply();
  }

  stop(): void {
    this.answers.close();
    this.worker.unref();
    void this.worker.terminate();
  }
}
