/** A folder with a config file and plug-ins, built through the command line. */
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runMain } from '../support/java.ts';
import { lines, runCli } from '../support/process.ts';
import { readTree, type Tree, testWorkspace, writeTree } from '../support/workspace.ts';

export const CONFIG = 'lancet-inc.config.json';

/** The source of an ES module whose plug-in has these members. */
export const pluginOf = (name: string, members: string, imports = '') =>
  `${imports}\nexport default (options) => ({ name: '${name}', ${members} });`;

export class PluginProject {
  readonly folder = testWorkspace();
  private config: object;

  constructor(template: string, config: object, files: Tree = {}) {
    cpSync(template, this.folder, { recursive: true });
    this.config = { out: 'out' };
    this.configure(config).write(files);
  }

  configure(changes: object): this {
    this.config = { ...this.config, ...changes };
    return this.write({ [CONFIG]: JSON.stringify(this.config) });
  }

  write(files: Tree): this {
    writeTree(this.folder, files);
    return this;
  }

  remove(name: string): this {
    rmSync(join(this.folder, name), { recursive: true });
    return this;
  }

  cli(...args: string[]) {
    return runCli(args, { cwd: this.folder });
  }

  /** `ran` has a line for each call that the build made. */
  weave(...flags: string[]) {
    const { status, stdout, stderr } = this.cli('weave', '--json', ...flags);
    expect(status, stderr).toBe(0);
    const report = JSON.parse(stdout);
    const ran = (report.plugins ?? []).flatMap(({ name, ran }) =>
      ran.map(({ call, class: target }) => [name, call, target].join(' ').trim()),
    );
    return { ...report, ran, stderr };
  }

  /** Standard error of a build that must fail, with no stack trace and the output as it was. */
  failure(...flags: string[]): string {
    const before = this.output();
    const { status, stderr } = this.cli('weave', ...flags);
    expect(status, stderr).toBe(1);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(this.output()).toEqual(before);
    return stderr;
  }

  output(): Tree<Buffer> {
    return readTree(join(this.folder, 'out'));
  }

  run(main: string, ...outputs: string[]): string[] {
    const classpath = outputs.map((name) => join(this.folder, 'out', name));
    return lines(runMain(classpath, main));
  }
}
