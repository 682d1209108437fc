import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeMergedJar } from '../../src/archive/merged-jar.ts';
import { isJdkHome, jdkImageFile, listArchiveShards, openShard } from '../../src/archive/shards.ts';
import { writeArchive } from '../../src/archive/write-archive.ts';
import { editsOf, saved } from '../archive/readers.ts';
import { buildZip, entriesOf, JAR_FORMS } from '../archive/zip-builder.ts';
import { runJava } from '../support/java.ts';
import { lines, outputOf, run } from '../support/process.ts';
import { testWorkspace } from '../support/workspace.ts';

const LIST_IMAGE = `
import java.nio.file.*;
public class ListImage {
  public static void main(String[] args) throws Exception {
    var md5 = java.security.MessageDigest.getInstance("MD5");
    var out = new StringBuilder();
    for (Path path : Files.walk(FileSystems.getFileSystem(java.net.URI.create("jrt:/")).getPath("/modules")).toList()) {
      if (!path.toString().endsWith(".class") || path.endsWith("module-info.class")) continue;
      String hash = java.util.HexFormat.of().formatHex(md5.digest(Files.readAllBytes(path)));
      out.append(path.subpath(2, path.getNameCount()) + " " + hash + "\\n");
    }
    System.out.print(out);
  }
}`;

function defaultHome(): string {
  return /java\.home = (.*)/.exec(run('java', ['-XshowSettings:properties', '-version']).stderr)[1];
}

function jdk25Home(): string {
  if (!process.env.JDK25_HOME) throw new Error('Set JDK25_HOME to the home of a JDK 25.');
  return process.env.JDK25_HOME;
}

/** A line for each class, with its name and its hash, in name order. */
async function listing(archive: string): Promise<string[]> {
  const md5 = (bytes) => createHash('md5').update(bytes).digest('hex');
  const listShard = (shard) => shard.read().map((bytes, at) => `${shard.names[at]} ${md5(bytes)}`);
  return (await listArchiveShards(archive)).flatMap((ref) => listShard(openShard(structuredClone(ref)))).sort();
}

function link(compression: string): string {
  const home = join(testWorkspace(), 'linked');
  outputOf('jlink', ['--add-modules', 'java.base', `--compress=${compression}`, '--output', home]);
  return home;
}

describe('a JDK on the class path', () => {
  test.each([
    ['the JDK on PATH', defaultHome],
    ['JDK 25', jdk25Home],
  ])('%s has the classes that it reports itself', async (_, findHome) => {
    const javaHome = findHome();
    const reported = runJava([saved(LIST_IMAGE, 'ListImage.java')], { javaHome });
    expect([isJdkHome(javaHome), jdkImageFile(javaHome)]).toEqual([true, join(javaHome, 'lib', 'modules')]);
    expect(await listing(javaHome)).toEqual(lines(reported).sort());
  });

  test('a jmod, an image that jlink compressed and the full image agree', async () => {
    const lists = await Promise.all(
      [defaultHome(), join(defaultHome(), 'jmods', 'java.base.jmod'), link('2')].map(listing),
    );
    const [full, ...others] = lists.map((list) => list.filter((line) => line.startsWith('java/util/')));
    expect(full.length).toBeGreaterThan(1000);
    for (const list of others) {
      expect(list.length).toBeGreaterThan(1000);
      expect(list.filter((line) => !full.includes(line))).toEqual([]);
    }
  });

  test('an image with shared strings is refused', async () => {
    await expect(listing(link('1'))).rejects.toThrow('--compress=1');
  });

  test('some classes of a shard are read as they are among all', async () => {
    const ref = (await listArchiveShards(defaultHome())).find(({ count }) => count > 9);
    const all = openShard(ref).read();
    expect(openShard(ref).read([9, 2, 3])).toEqual([all[9], all[2], all[3]]);
  });
});

describe("Info-ZIP's unzip", () => {
  test.each(Object.entries(JAR_FORMS))('accepts what is written from: %s', async (_, { style, form }) => {
    const path = saved(
      buildZip(entriesOf({ 'A.class': 'a', 'B.class': 'b'.repeat(99), 'ü.txt': 'text' }, style), form),
    );
    const edits = editsOf({ 'A.class': 'woven', 'New.class': 'new' });
    await writeArchive(path, `${path}.one`, edits);
    await writeMergedJar([{ path, edits }], `${path}.all`);
    const verdict = (jar) => run('unzip', ['-tqq', jar]).status;
    // unzip warns, with status 1, of a script that the offsets do not count.
    expect([verdict(`${path}.one`), verdict(`${path}.all`)]).toEqual([verdict(path), 0]);
    expect(verdict(path)).toBeLessThan(2);
  });
});
