// Android 11's own verifier and interpreter, which .ci/install-art installs.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJar } from '../support/jar.ts';
import { TOOLS } from '../support/maven.ts';
import { lines, type RunResult, run } from '../support/process.ts';

/** The path of a file that .ci/install-art installs. */
export function artFile(name: string): string {
  const file = join(TOOLS, 'art', name);
  if (!existsSync(file)) throw new Error(`${file} is missing. Run .ci/install-art.`);
  return file;
}

function startArt(program: string, archives: readonly string[], args: readonly string[], input?: string): RunResult {
  const roots = ['ROOT', 'DATA', 'ART_ROOT', 'I18N_ROOT', 'TZDATA_ROOT'].map((name) => [
    `ANDROID_${name}`,
    artFile('root'),
  ]);
  const env = { ...Object.fromEntries(roots), LD_LIBRARY_PATH: artFile('.') };
  const boot = [artFile('core.dex'), ...archives].join(':');
  return run('timeout', ['120', artFile(program), boot, ...args], { env, input });
}

/** The descriptors of the classes that a dex file defines, found through its header's tables of ids. */
function classesIn(dex: Buffer): string[] {
  const word = (offset: number) => dex.readUInt32LE(offset);
  const [strings, types, classCount, classes] = [0x3c, 0x44, 0x60, 0x64].map(word);
  return Array.from({ length: classCount }, (_, index) => {
    let start = word(strings + 4 * word(types + 4 * word(classes + 32 * index)));
    // The text follows its length, which is a LEB128 number.
    while (dex[start++] & 0x80);
    return dex.toString('utf8', start, dex.indexOf(0, start));
  });
}

export interface Verdicts {
  /** The descriptors of the classes that the verifier accepts. */
  verified: string[];
  /** Each class that it rejects, with the reason. */
  rejected: string[];
  /** Each class that it cannot judge, since a supertype is missing or does not fit, with the reason. */
  unlinked: string[];
  /** The methods whose monitors it cannot pair up. They run, but are never compiled. */
  unpairedLocks: string[];
}

/** Runs ART's verifier on each class of an APK, or of any zip with `classes*.dex`. `libraries` are more such zips. */
export async function verifyOnArt(archive: string, libraries: readonly string[] = []): Promise<Verdicts> {
  const files = Object.entries(await readJar(readFileSync(archive)));
  const classes = files.flatMap(([name, bytes]) => (/^classes\d*\.dex$/.test(name) ? classesIn(bytes) : []));
  // Opening the framework's stubs takes longer than verifying a small program.
  const usesFramework = files.some(([, bytes]) => bytes.includes('Landroid/'));
  const framework = usesFramework
    ? readdirSync(artFile('framework-dex')).map((name) => artFile(`framework-dex/${name}`))
    : [];
  const { stdout, stderr } = startArt('verify', [archive, ...libraries, ...framework], [], classes.join('\n'));
  const said = (verdict: RegExp) => lines(stdout).flatMap((line) => verdict.exec(line)?.[1] ?? []);
  const verified = said(/^(?:ok|soft|access-checks) (\S+)/);
  const [rejected, unlinked] = [said(/^REJECTED (.*)/), said(/^unlinked (.*)/)];
  if (classes.length === 0 || verified.length + rejected.length + unlinked.length !== classes.length)
    throw new Error(`ART did not judge all ${classes.length} classes of ${archive}:\n${stderr.slice(-4000)}`);
  const unpairedLocks = [...stderr.matchAll(/Method (.*) failed lock verification/g)].map(([, method]) => method);
  return { verified, rejected, unlinked, unpairedLocks };
}

/** Runs a main class on ART's interpreter. fixtures/art/natives.cc has the native methods that it may use. */
export function runOnArt(archives: readonly string[], mainClass: string): RunResult {
  const { stderr, ...result } = startArt('run', archives, [mainClass]);
  return { ...result, stderr: stderr.replace(/^.* (?:parsed_options|image_space|hidden_api)\.cc:.*\n/gm, '') };
}
