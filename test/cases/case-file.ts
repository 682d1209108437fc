// Reads the format that fixtures/cases/README.md describes.
import { lines } from '../support/process.ts';
import type { Tree } from '../support/workspace.ts';

const EXPECTATIONS = ['stdout', 'rewoven', 'warning', 'error'] as const;
const SOURCE_SECTION = /^(?:app|hooks|lib|rom|opt)\/.+\.java$/;
const PRINTER = 'public class Out { public static void p(Object o) { System.out.println(o); } }';
const IMPORTS = 'import me.ele.lancet.base.*; import me.ele.lancet.base.annotations.*; import static rom.Out.p;';

export interface Step extends Partial<Record<(typeof EXPECTATIONS)[number], string[]>> {
  title: string;
  /** Every source file as it stands at this step. */
  sources: Tree<string>;
}

export interface Case {
  name: string;
  release: number;
  appRelease?: number;
  steps: Step[];
}

/** Splits at each line that starts with the marker, into the text before the first and the titled parts. */
export function split(text: string, marker: string): [string, [title: string, body: string][]] {
  const [lead = '', ...parts] = text.split(marker === '--' ? /^-- (?=\S+$)/m : new RegExp(`^${marker} `, 'm'));
  return [lead, parts.map((part) => [part.split('\n', 1).join('').trim(), part.replace(/^.*\n?/, '')])];
}

function completeSource(path: string, body: string): string {
  return `package ${path.split('/').slice(0, -1).join('.')}; ${IMPORTS} ${body}`;
}

function parseStep(title: string, text: string, earlier: Tree<string>): Step {
  const step: Step = { title, sources: { ...earlier } };
  for (const [section, body] of split(text, '--')[1]) {
    const expectation = EXPECTATIONS.find((name) => name === section);
    if (expectation) step[expectation] = lines(body);
    else if (SOURCE_SECTION.test(section)) step.sources[section] = completeSource(section, body);
    else if (section === 'delete') for (const path of lines(body)) delete step.sources[path];
    else throw new Error(`unknown section "${section}"`);
  }
  return step;
}

export function parseCases(text: string): Case[] {
  return split(text, '===')[1].map(([heading, body]) => {
    const [name = '', ...settings] = heading.split(/\s+/);
    const options = Object.fromEntries(settings.map((setting) => setting.split('=')));
    const [first, rebuilds] = split(body, '== then');
    let sources: Tree<string> = { 'rom/Out.java': completeSource('rom/Out.java', PRINTER) };
    const steps = [['first build', first] as const, ...rebuilds].map(([title, stepText]) => {
      const step = parseStep(title, stepText, sources);
      sources = step.sources;
      return step;
    });
    return {
      name,
      release: Number(options.release ?? 8),
      appRelease: Number(options['app-release']) || undefined,
      steps,
    };
  });
}
