import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { compileJava, runMain } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { lines, runCli } from '../support/process.ts';
import { PROJECT_ROOT, readTree, testWorkspace } from '../support/workspace.ts';

test('the recipe gives every OkHttp client the interceptor once', () => {
  const cwd = testWorkspace();
  const [okhttp, ...libraries] = mavenJars(cwd, [
    'com.squareup.okhttp3:okhttp:4.12.0',
    'com.squareup.okio:okio-jvm:3.6.0',
    'org.jetbrains.kotlin:kotlin-stdlib:1.9.25',
  ]);
  const files = Object.entries(readTree(join(PROJECT_ROOT, 'examples', 'cookbook', 'okhttp')));
  const sources = Object.fromEntries(files.map(([name, bytes]) => [name, String(bytes)]));
  compileJava([{ sources, out: join(cwd, 'app'), classpath: [okhttp, ...libraries] }]);
  expect(runCli(['weave', 'app', okhttp, '--out', 'out', '--strict'], { cwd })).toMatchObject({
    status: 0,
    stderr: '',
  });
  const woven = ['app', basename(okhttp)].map((name) => join(cwd, 'out', name));
  expect(lines(runMain([...woven, ...libraries], 'app.Clients'))).toEqual([
    'built: [1]',
    'derived: [1]',
    'interceptors of a default client: 1',
  ]);
});
