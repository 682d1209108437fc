import { at } from '../base/collections.ts';
import type { InternalName } from '../classfile/names.ts';
import type { Hook } from '../hooks/hook.ts';
import { type ClassNode, readClassTable } from '../summary/class-table.ts';
import { MemberTable } from '../summary/member-table.ts';
import type { Summary } from '../summary/summarize.ts';
import { TextSet } from '../summary/text-set.ts';
import { targetTexts } from './candidates.ts';
import { planKind } from './kinds/table.ts';
import { Matcher } from './matcher.ts';
import { missKind } from './misses/kinds/table.ts';
import { ClassMembers } from './misses/lookalikes.ts';
import { clueFinder, type FindClues, isCounted } from './misses/shortfalls.ts';
import { valueClassMarks } from './suspend-results.ts';

interface OutlineRules {
  readonly hooks: readonly Hook[];
  /** The hooks that hit nothing, whose warnings describe their nearest misses. */
  readonly idleHooks: readonly Hook[];
  /** The classes whose methods, and the calls of those, decide on a notice. */
  readonly referenced: readonly InternalName[];
}

/**
 * All that planning takes from a shard, the hooks' own code aside. While every outline stays the same, so does every
 * plan and every warning about plans, and a rebuild need not look at the rest of the graph.
 */
export class Outliner {
  private readonly matcher: Matcher;
  private readonly findClues: FindClues;
  /** The messages about these hooks ask which classes declare their targets. */
  private readonly targets: TextSet;
  private readonly referenced: TextSet;

  constructor(private readonly rules: OutlineRules) {
    const { hooks, idleHooks } = rules;
    this.matcher = new Matcher(hooks);
    this.findClues = clueFinder(hooks);
    this.referenced = new TextSet(rules.referenced);
    this.targets = new TextSet(
      targetTexts([...idleHooks, ...hooks.filter((hook) => missKind(hook.kind).asksForDeclarers?.(hook))]),
    );
  }

  /**
   * The classes whose bytes differ, if the outlines are the same. Only their members are looked at. The summaries must
   * have equally many classes.
   */
  editedWithinOutline(first: Summary, second: Summary): InternalName[] | undefined {
    const [nodes, others] = [readClassTable(first.classes, undefined), readClassTable(second.classes, undefined)];
    const edited = [...nodes.keys()].filter((index) => at(nodes, index).fingerprint !== at(others, index).fingerprint);
    const isSame = this.outlineOf(first, nodes, edited) === this.outlineOf(second, others, edited);
    return isSame ? edited.map((index) => at(nodes, index).name) : undefined;
  }

  private outlineOf(summary: Summary, nodes: readonly ClassNode[], edited: readonly number[]): string {
    const { hooks, idleHooks } = this.rules;
    const members = new MemberTable(summary.members);
    const candidates = this.matcher.match((index) => at(nodes, index).name, members, edited);
    const targets = members.filterFor(this.targets, 'both');
    const referenced = members.filterFor([], 'both', this.referenced);
    return JSON.stringify([
      nodes.map((node) => [node.name, node.unusualEntry, node.traits, node.access, node.superName, node.interfaces]),
      edited.map((index) => {
        const { name } = at(nodes, index);
        const subject = new ClassMembers(members, index, name);
        const kotlinMethods = subject.isKotlin ? members.methods(index) : undefined;
        return [
          idleHooks.map((hook) => missKind(hook.kind).lookalikes(hook, subject)),
          members.methods(index, targets),
          hooks.map((hook) => planKind(hook.kind).outline?.(hook, subject)),
          valueClassMarks(members, index),
          [
            ...members.calls(index, referenced),
            ...(this.rules.referenced.includes(name) ? members.methods(index) : []),
          ].filter((each) => isCounted(hooks, each.name)),
          kotlinMethods && hooks.map((hook) => planKind(hook.kind).kotlinOutline?.(hook, subject, kotlinMethods)),
        ];
      }),
      candidates,
      this.findClues(members, candidates),
    ]);
  }
}
