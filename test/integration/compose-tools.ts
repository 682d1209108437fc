import { basename, delimiter, join } from 'node:path';
import { runJava } from '../support/java.ts';
import { mavenJars } from '../support/maven.ts';
import { PROJECT_ROOT } from '../support/workspace.ts';
import { fetchKotlin, type Kotlin } from './kotlin-tools.ts';

export const COMPOSE_FIXTURES = join(PROJECT_ROOT, 'fixtures', 'compose');

/**
 * Releases of the Compose compiler, each with a runtime. The compiler generates what the runtime has: `shouldExecute`
 * and fewer groups for the new one. For the old one, every lambda is a class, as it is in the published libraries.
 */
export const COMPOSE_RELEASES = [
  { plugin: '2.4.20', version: '2.4.21', coroutines: '1.10.2', target: '17', runtime: '1.8.2', options: [] },
  {
    plugin: '2.0.21',
    version: '2.0.21',
    coroutines: '1.8.1',
    target: '1.8',
    runtime: '1.5.12',
    options: ['-Xlambdas=class'],
  },
];

const LIBRARIES = '1.5.12';
/** Material 2 and 3 with foundation and all below it, and the renderer for this machine. */
export const MATERIAL = [
  `org.jetbrains.compose.material:material-desktop:${LIBRARIES}`,
  `org.jetbrains.compose.material3:material3-desktop:${LIBRARIES}`,
  'org.jetbrains.skiko:skiko-awt-runtime-linux-x64:0.7.85.4',
];

/** Runs a program that renders with Skia, which unpacks its native library into the home folder. */
export function runOffScreen(classpath: readonly string[], main: string, cwd: string): string {
  return runJava(['-Djava.awt.headless=true', `-Duser.home=${cwd}`, '-cp', classpath.join(delimiter), main], { cwd });
}

/** A compiler with the Compose plug-in. Its `runtime` has the jars of `libraries` too. */
export function fetchCompose(
  scratch: string,
  release = COMPOSE_RELEASES[0],
  libraries = [`org.jetbrains.compose.runtime:runtime-desktop:${release.runtime}`],
): Kotlin {
  const kotlin = fetchKotlin(scratch, release);
  const [plugin, ...jars] = mavenJars(join(scratch, 'compose'), [
    `org.jetbrains.kotlin:kotlin-compose-compiler-plugin:${release.plugin}`,
    ...libraries,
  ]);
  const own = jars.filter((jar) => !/^(kotlin-stdlib|kotlinx-coroutines|annotations-)/.test(basename(jar)));
  return {
    runtime: [...kotlin.runtime, ...own],
    compile: (sources, out, classpath = []) =>
      kotlin.compile([`-Xplugin=${plugin}`, ...release.options, ...sources], out, [...own, ...classpath]),
  };
}
