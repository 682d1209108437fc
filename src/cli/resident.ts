/**
 * A weaver that a Gradle daemon keeps from one build to the next, which saves starting Node and warming it up.
 * `ResidentWeaver.java` is the other end. Only compiled code is kept: each build opens the cache and scans its
 * files anew. From an edit of an app class to the APK, a build takes 1.88 s with this process and 2.35 s without
 * (15 interleaved pairs of builds, whose median ratio is 1.21).
 *
 * A request is a working directory and an argument file for `weave`, each ended by a NUL. After a build that succeeds,
 * `FINISHED` follows its text on both streams. After one that fails, the process ends as the command line would.
 */

import path from 'node:path';
import { removeScratchOnSignals } from '../files/scratch.ts';
import { keepCompilerDefaults } from './compiler-tuning.ts';
import { exitCodeOf } from './main.ts';
import { noteCommandStart, printOnBoth } from './terminal.ts';

const FINISHED = '\0lancet-inc has finished\0';
const IDLE_MS = 30 * 60 * 1000;
/** A process that has grown larger than this is not worth keeping. */
const MOST_RESIDENT_BYTES = 512 * 1024 ** 2;

async function* requests(): AsyncGenerator<readonly [directory: string, argumentFile: string]> {
  let text = '';
  for await (const chunk of process.stdin.setEncoding('utf8')) {
    text += chunk;
    const [directory = '', argumentFile = '', rest] = text.split('\0');
    if (rest === undefined) continue;
    text = '';
    yield [directory, argumentFile];
  }
}

/** Serves builds until one fails, the daemon closes the pipe, or the idle time runs out. Resolves to the exit code. */
export async function serve(): Promise<number> {
  removeScratchOnSignals();
  keepCompilerDefaults();
  let idle: NodeJS.Timeout | undefined;
  for await (const [directory, argumentFile] of requests()) {
    if (idle) noteCommandStart();
    clearTimeout(idle);
    process.chdir(directory);
    const exitCode = await exitCodeOf(['weave', `@${argumentFile}`]);
    if (exitCode !== 0) return exitCode;
    // Windows cannot delete a folder that a process is in.
    process.chdir(path.parse(process.execPath).root);
    printOnBoth(FINISHED);
    if (process.memoryUsage.rss() > MOST_RESIDENT_BYTES) break;
    idle = setTimeout(() => process.exit(), IDLE_MS).unref();
  }
  return 0;
}
