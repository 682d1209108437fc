// Composables of many kinds under one hook, compared with the same hook written around the body or the call.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMPOSE_FIXTURES } from '../compose-tools.ts';
import type { Family } from './shape.ts';

const HOST = readFileSync(join(COMPOSE_FIXTURES, 'Host.kt'), 'utf8');

/** Each has the hook's body, given the code that runs the target with some text. */
const HOOKS = [
  { name: 'passes', body: (origin) => origin('text') },
  { name: 'prefixes', body: (origin) => origin('"[x]" + text') },
  { name: 'reads state', body: (origin) => origin('text + ofHook.value') },
  { name: 'remembers', composes: true, body: (origin) => origin('remember { text } + ofHook.value') },
  { name: 'gates', composes: true, body: (origin) => `if (ofHook.value != 1) ${origin('text')}` },
  {
    name: 'provides',
    composes: true,
    body: (origin) => `CompositionLocalProvider(Local provides ofHook.value) { ${origin('text')} }`,
  },
];

export const COMPOSABLES: Family = {
  imports: ['androidx.compose.runtime.*', 'androidx.compose.runtime.snapshots.Snapshot', 'kotlinx.coroutines.*'],
  common: `${HOST.slice(HOST.indexOf('class Node('), HOST.indexOf('/** Runs several')).replaceAll('println("-")', 'log("-")')}
    val Local = compositionLocalOf { -1 }
    val ofCaller = mutableStateOf(0)
    val ofTarget = mutableStateOf(0)
    val ofHook = mutableStateOf(0)
    @JvmInline value class Dp(val value: Float)
    fun edited(content: @Composable () -> Unit) {
        val states = listOf(ofTarget, ofHook, ofCaller, ofCaller, ofHook, ofTarget)
        for (state in states) state.value = 0
        compose(*states.map { state -> fun() { state.value++ } }.toTypedArray(), content = content)
    }`,

  generate(random, pack) {
    const hook = random.pick(HOOKS);
    const kind = random.pick(['Insert', 'Around', 'Proxy']);
    const isMember = random.chance(0.4);
    const restarts = random.chance(0.7);
    const hasDefaults = random.chance(0.5);
    const [type, value] = random.pick([
      ['Long', '2L'],
      ['Dp', 'Dp(2f)'],
      ['String?', 'null'],
      ['Int', 'Local.current'],
    ]);
    const names = Array.from({ length: random.pick([1, 1, 10]) }, (_, position) => `p${position}`);
    const parameters = (withDefaults: boolean) =>
      ['text: String', ...names.map((name) => `${name}: ${type}${withDefaults ? ` = ${value}` : ''}`)].join(', ');
    // A hook on a call cannot use an omitted argument, and a lambda that captures the argument uses it.
    const omits = hasDefaults && kind !== 'Proxy';
    const passed = ['"hi" + ofCaller.value / 2', ...(omits ? [] : names.map(() => value))].join(', ');
    const body = `log(listOf(text, ${names}, ofTarget.value, Local.current, remember { text }).toString())`;
    const marks = restarts ? '@Composable' : '@Composable @NonRestartableComposable';
    const target = (name: string, code: string) => `${marks} fun ${name}(${parameters(hasDefaults)}) { ${code} }`;
    const [inOwner, owner] = isMember
      ? [(name, code) => `object ${name} { ${code} }`, 'Owner']
      : [(_, code) => code, 'ProgramKt'];
    const callOf = (name: string) => (text: string) => `${name}(${text}, ${names})`;
    const hookBody = (origin) => `log("hook"); ${hook.body(origin)}`;

    const modifier = hook.composes ? '@Composable ' : '';
    const own = (name: string, position: number) => `val ${name} = Site.arguments()[${position}]`;
    const declared =
      kind === 'Around'
        ? `@Around(methods = "Target") @TargetClass("${pack}.${owner}") ${modifier}fun hook(): Any? {
            ${['text', ...names].map(own).join('; ').replace('[0]', '[0] as String')}
            ${hookBody(callOf('Origin.callWith'))}
            return null
          }`
        : `@${kind}("Target") @TargetClass("${pack}.${owner}")
          ${modifier}fun hook(${parameters(false)}) { ${hookBody(callOf('Origin.callWith'))} }`;
    // A hook on a call restarts by itself only if it is composable, and it never skips.
    const written =
      kind === 'Proxy'
        ? `${target('Inner', body)}
          @Composable ${hook.composes ? '@NonSkippableComposable' : '@NonRestartableComposable'}
          fun Written(${parameters(false)}) { ${hookBody(callOf('Inner'))} }`
        : `@Composable @NonRestartableComposable fun Inner(${parameters(false)}) { ${body} }
          ${target('Written', hookBody(callOf('Inner')))}`;
    return {
      title: `@${kind} that ${hook.name}; ${JSON.stringify({ isMember, restarts, hasDefaults, type, count: names.length })}`,
      program: `${inOwner('Owner', target('Target', body))}
        fun run() = edited { log("caller"); ${isMember ? 'Owner.' : ''}Target(${passed}) }`,
      hooks: `${isMember && kind !== 'Around' ? `class Hooks { ${declared} }` : declared}
        ${written}
        fun reference() = edited { log("caller"); Written(${passed}) }`,
    };
  },
};
