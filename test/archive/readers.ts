import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { listArchiveShards, openShard } from '../../src/archive/shards.ts';
import { readJar } from '../support/jar.ts';
import { runJava } from '../support/java.ts';
import { outputOf } from '../support/process.ts';
import { testWorkspace } from '../support/workspace.ts';

export type Texts = Record<string, string>;

const DUMP_JARS = fileURLToPath(new URL('DumpJars.java', import.meta.url));

export function saved(bytes: string | Buffer, name = 'in.jar'): string {
  const file = join(testWorkspace(), name);
  writeFileSync(file, bytes);
  return file;
}

export function editsOf(files: Texts = {}) {
  return new Map(Object.entries(files).map(([name, text]) => [name, () => Buffer.from(text)]));
}

/** The classes that our own reader finds, with each shard passed on as it would be to a worker. */
export async function classesOf(file: string): Promise<Texts> {
  const shards = (await listArchiveShards(file)).map((ref) => openShard(structuredClone(ref)));
  return Object.fromEntries(shards.flatMap((shard) => shard.read().map((bytes, at) => [shard.names[at], `${bytes}`])));
}

export async function readWithJszip(bytes: Buffer): Promise<Texts> {
  return Object.fromEntries(Object.entries(await readJar(bytes)).map(([name, content]) => [name, `${content}`]));
}

/** For each jar, the name and content pairs from JarFile and from JarInputStream, which omits the manifest. */
export function readWithJvm(jars: readonly string[]): Record<'file' | 'stream', [string, string][]>[] {
  const dumps = jars.map(() => ({ file: [], stream: [] }));
  for (const line of runJava([DUMP_JARS, ...jars])
    .split('\n')
    .filter(Boolean)) {
    const [index, reader, name, content] = line.split('\t');
    dumps[index][reader].push([name, `${Buffer.from(content, 'base64')}`]);
  }
  return dumps;
}

/** Signs in place, with a key made for the purpose. */
export function signJar(jar: string): void {
  const store = ['-keystore', `${jar}.p12`, '-storepass', 'password'];
  outputOf('keytool', ['-genkeypair', ...store, '-alias', 'test', '-keyalg', 'EC', '-dname', 'CN=Test']);
  outputOf('jarsigner', [...store, jar, 'test']);
}
