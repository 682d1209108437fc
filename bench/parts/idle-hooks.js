// What 500 hooks for SDKs that the app lacks add to a build.
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Checkout, CLI } from '../checkout.js';
import { pinnedCorpus } from '../corpus.js';
import { remove } from '../folders.js';
import { API_JAR, compile } from '../java.js';
import { check, median, progress, run } from '../processes.js';
import { count, duration, percent, table } from '../report/format.js';

const SDKS = `adview beacon chartly crashlog deeplink eventbus geofence heatmap identity inbox journey kiosk locator
  metrics notifier offers paywall pushkit quickpay replay survey tracker uploader voicekit wallet`.split(/\s+/);

/** Twenty hooks of every kind. Many targets have names that real classes use too, which is what makes the search dear. */
function kitSource(sdk) {
  const title = sdk[0].toUpperCase() + sdk.slice(1);
  const type = (name) => `"com.${sdk}.sdk.${name}"`;
  const on = (name) => `@TargetClass(${type(name)})`;
  const below = (name) => `@TargetClass(value = ${type(name)}, scope = Scope.ALL_SELF)`;
  const [pass, give] = ['{ Origin.callVoid(); }', '{ return (String) Origin.call(); }'];
  return `package kit;
import lancet.inc.*;
import me.ele.lancet.base.*;
import me.ele.lancet.base.annotations.*;

public class ${title}Hooks {
  @Proxy("init") ${on(title)} public static void a() ${pass}
  @Proxy("setUserId") ${on(title)} public static void b(String id) ${pass}
  @Proxy("get${title}Id") ${on(title)} public static String c() ${give}
  @Proxy("getName") ${on('Device')} public String d() ${give}
  @Proxy("setEnabled") ${on('Config')} public void e(boolean on) ${pass}
  @Proxy("log") ${on('Logger')} public void f(String tag, String text) ${pass}
  @Proxy("track${title}") ${on('Client')} public void g(String event, java.util.Map<?, ?> values) ${pass}
  @Proxy("flush") ${below('Client')} public void h() ${pass}
  @Proxy("<init>") ${on('Client')} public static Object i(String key) { return Origin.call(); }
  @FieldRead("${sdk}Serial") ${on('Device')} public static String j() ${give}
  @Insert("run") ${on('Worker')} public void k() ${pass}
  @Insert("start") ${on('Service')} public void l() ${pass}
  @Insert("upload") ${on('Reporter')} public void m(byte[] data) ${pass}
  @Insert("read${title}Token") ${on('Store')} public String n() ${give}
  @Insert("onEvent") ${on('Dispatcher')} public void o(int code, String text) ${pass}
  @Insert(value = "close", mayCreateSuper = true) ${below('Session')} public void p() ${pass}
  @Insert("onResult") @ImplementedInterface(value = ${type('Callback')}, scope = Scope.ALL) public void q(String text) ${pass}
  @Around(annotatedWith = ${type('Traced')}) public static Object r() { return Origin.call(); }
  @Around ${below('Screen')} public static Object s() { return Origin.call(); }
  @TryCatchHandler @NameRegex("com/${sdk}/.*") public static Throwable t(Throwable thrown) { return thrown; }
}
`;
}

export function compileKit(folder) {
  mkdirSync(folder, { recursive: true });
  const sources = SDKS.map((sdk) => {
    const file = join(folder, `${sdk[0].toUpperCase()}${sdk.slice(1)}Hooks.java`);
    writeFileSync(file, kitSource(sdk));
    return file;
  });
  compile(sources, join(folder, 'classes'), [API_JAR]);
  return join(folder, 'classes', 'kit');
}

export async function idleHooks({ work, runs, corpus }) {
  const kit = compileKit(join(work, 'kit'));
  const checkout = await Checkout.of(work, corpus ?? pinnedCorpus());
  const samples = { without: [], with: [] };
  // The two take turns, so that a change in the machine's speed hits both.
  for (let round = 0; round < runs(21); round++) {
    for (const side of ['without', 'with']) {
      if (side === 'with') cpSync(kit, checkout.path('hooks', 'kit'), { recursive: true, preserveTimestamps: true });
      else remove(checkout.path('hooks', 'kit'));
      const cold = await checkout.cold();
      const appClass = checkout.wovenAppClass();
      const edited = await checkout.weaveAfter(() => checkout.editClass(appClass));
      samples[side].push({ cold, edited });
      progress(`${side}: ${cold.seconds.toFixed(3)} s cold, ${edited.seconds.toFixed(3)} s after an edit`);
    }
  }
  const { hooks } = JSON.parse(run([...CLI, 'hooks', '--cache-dir', 'cache', '--json'], work));
  const idle = hooks.filter(({ hook, siteCount }) => hook.startsWith('kit.') && siteCount === 0).length;
  check(idle === SDKS.length * 20, `${idle} of the added hooks match nothing, where all should`);
  return { idle, samples };
}

export function idleHooksSection({ idle, samples }) {
  const row = (name, build) => {
    const [before, after] = [samples.without, samples.with].map((side) =>
      median(side.map((each) => each[build].seconds)),
    );
    return [name, duration(before), duration(after), percent(after / before - 1), samples.with.length];
  };
  const head = ['Build', 'Without them', `With ${count(idle)} idle hooks`, 'Added', 'Runs'];
  return table(head, [row('Cold', 'cold'), row('One class edited', 'edited')]);
}
