import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/process.ts';
import { suiteWorkspace } from '../support/workspace.ts';
import { compile } from '../weave/weaving.ts';

const cwd = suiteWorkspace();
const cli = (...words: string[]) => runCli(words, { cwd }).stdout;

beforeAll(() => {
  compile(cwd, {
    'app/Phone': `public class Phone { final long id; Phone(long id) { this.id = id; }
      long getSerial(int slot) { return id + slot; } static void getReady(double delay) { } }`,
    'app/Tablet': 'public class Tablet extends Phone { Tablet() { super(1); } }',
    'app/Main': 'public class Main { long run() { Phone.getReady(1); return new Phone(7).getSerial(2); } }',
    'app/Other': 'public class Other { long run() { return new Tablet().getSerial(0); } }',
    'hooks/H': `public class H { public static String last;
      @Insert("<init>") @TargetClass(value = "app.Phone", scope = Scope.ALL_SELF) void made(long id) { Origin.callVoid(); }
      @AroundCalls(methods = "get.*") @TargetClass("app.Phone") static Object audit() { last = Site.calledName(); return Origin.call(); } }`,
  });
  expect(runCli(['weave', 'classes8', '--out', 'out'], { cwd })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(
      /^hooks.H.java:3: notice: .* misses the calls of getSerial that name app.Tablet .*\n$/,
    ),
  });
});

test('hooks lists each constructor, and each method that is called', () => {
  const listed = cli('hooks', '--sites');
  expect(listed).toContain('@Insert on the constructor (long)');
  expect(listed).toContain('@AroundCalls on methods named get.*');
  expect(listed).toContain('on void app.Phone.getReady(double)');
  expect(listed).toContain('on long app.Phone.getSerial(int)');
});

test('why names the hits and the nearest misses', () => {
  expect(JSON.parse(cli('why', 'app.Main', '--json')).hits).toMatchObject([{ kind: 'around-calls' }]);
  expect(JSON.parse(cli('why', 'app.Phone', '--json')).hits).toMatchObject([{ kind: 'insert' }]);
  expect(cli('why', 'app.Tablet')).toContain('app.Tablet has the constructor ()');
  expect(cli('why', 'app.Other')).toContain('a call names app.Tablet as its owner, a subclass of app.Phone');
});

test('a hook on calls that asks for no value boxes none', () => {
  const woven = readFileSync(join(cwd, 'out', 'classes8', 'app', 'Main.class'), 'latin1');
  expect(woven).toContain('$lancet$audit');
  expect(woven).not.toContain('valueOf');
});
