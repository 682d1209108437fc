// An Android app of about 16,000 classes, generated with or without lancet-inc.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import JSZip from 'jszip';

export const AGP = '8.10.1';
const CLASSES = { app: 2000, module: 500 };
const PACKAGES = 40;
/** One class in so many reads the clock, and is woven. */
const HOOKED_EVERY = 20;
const LIBRARIES = [
  'com.fasterxml.jackson.core:jackson-databind:2.17.2',
  'com.google.code.gson:gson:2.11.0',
  'com.google.guava:guava:33.5.0-android',
  'com.squareup.okhttp3:okhttp:4.12.0',
  'io.reactivex.rxjava3:rxjava:3.1.9',
  'joda-time:joda-time:2.12.7',
  'org.apache.commons:commons-math3:3.6.1',
  'org.bouncycastle:bcprov-jdk18on:1.78.1',
  'org.jetbrains.kotlinx:kotlinx-coroutines-core-jvm:1.8.1',
];
/** Static methods that many of the libraries call: the owner, the result, the name and the parameters. */
export const NEW_HOOKS = [
  ['System', 'long', 'nanoTime', ''],
  ['Thread', 'Thread', 'currentThread', ''],
  ['System', 'String', 'getProperty', 'String name'],
];
const DEX_CLASS_COUNT_OFFSET = 96;

export const classesIn = (dex) => dex.readUInt32LE(DEX_CLASS_COUNT_OFFSET);

export async function dexFilesOf(archive) {
  const zip = await JSZip.loadAsync(readFileSync(archive));
  return Promise.all(zip.file(/\.dex$/).map((entry) => entry.async('nodebuffer')));
}

const android = (module) => `android {
  namespace = 'shop.${module}'
  compileSdk = 34
  defaultConfig.minSdk = 26
  compileOptions.sourceCompatibility = compileOptions.targetCompatibility = JavaVersion.VERSION_1_8
  packaging.resources.excludes.add('META-INF/**')
}`;

export class AndroidApp {
  /** `plugin` has the `repository` and `version` of lancet-inc, if the app is woven. */
  constructor(root, plugin) {
    Object.assign(this, { root, isWoven: plugin !== undefined });
    const repository = plugin ? `maven { url = uri(${JSON.stringify(plugin.repository)}) }` : '';
    const weaver = plugin ? `id 'lancet-inc' version '${plugin.version}'` : '';
    // Gradle gives each app a daemon of its own, since their heaps differ.
    this.write(
      'gradle.properties',
      `org.gradle.jvmargs=-Xmx${plugin ? 4001 : 4000}m\norg.gradle.configuration-cache=true\n`,
    );
    this.write(
      'settings.gradle',
      `pluginManagement { repositories { ${repository}\n mavenCentral() } }
      dependencyResolutionManagement { repositories { mavenCentral() } }
      include 'app', 'module'`,
    );
    this.write('build.gradle', `plugins { id 'com.android.application' version '${AGP}' apply false }`);
    this.write('module/build.gradle', `plugins { id 'com.android.library' }\n${android('module')}`);
    this.write(
      'app/build.gradle',
      `plugins { id 'com.android.application'; ${weaver} }
      ${android('app')}
      dependencies { implementation project(':module'), ${LIBRARIES.map((each) => `'${each}'`)} }`,
    );
    this.write('app/src/main/AndroidManifest.xml', '<manifest><application /></manifest>');
    for (const [module, count] of Object.entries(CLASSES)) {
      for (let index = 0; index < count; index++) this.writeClass(module, 'first', index);
    }
    if (plugin) this.writeHooks('first');
  }

  get apk() {
    return join(this.root, 'app/build/outputs/apk/debug/app-debug.apk');
  }

  write(path, text) {
    mkdirSync(dirname(join(this.root, path)), { recursive: true });
    writeFileSync(join(this.root, path), text);
  }

  writeClass(module, token, index = 0) {
    const [folder, name] = [`part${index % PACKAGES}`, `Screen${index}`];
    const time = index % HOOKED_EVERY === 0 ? 'System.currentTimeMillis()' : index;
    this.write(
      `${module}/src/main/java/${module}/${folder}/${name}.java`,
      `package ${module}.${folder}; public class ${name} { public String title() { return "${token}" + ${time}; } }`,
    );
  }

  addHook(token, number) {
    const [owner, result, name, parameters] = NEW_HOOKS[number];
    this.write(
      `app/src/main/java/app/Hooks${number}.java`,
      `package app;
      import me.ele.lancet.base.*;
      import me.ele.lancet.base.annotations.*;
      public class Hooks${number} {
        @Proxy("${name}") @TargetClass("java.lang.${owner}")
        public static ${result} ${name}(${parameters}) { Hooks.last = "${token}"; return (${result}) Origin.call(); }
      }`,
    );
  }

  /** The token is in the body of the hook on the clock, which most of the libraries read. */
  writeHooks(token) {
    this.write(
      'app/src/main/java/app/Hooks.java',
      `package app;
      import me.ele.lancet.base.*;
      import me.ele.lancet.base.annotations.*;
      public class Hooks {
        public static String last;
        @Proxy("currentTimeMillis") @TargetClass("java.lang.System")
        public static long clock() { last = "${token}"; return (long) Origin.call(); }
        @Insert("run") @ImplementedInterface(value = "java.lang.Runnable", scope = Scope.ALL)
        public void run() { last = "run"; Origin.callVoid(); }
      }`,
    );
  }
}
