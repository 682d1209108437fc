/**
 * Tests names against a regex without catastrophic backtracking.
 *
 * V8's regex engine backtracks, so `(\w+/?)+Activity` takes years on one ordinary class name. Such a pattern is
 * compiled here to a state machine (an NFA), which never tries a state twice at one position. V8 still tests each
 * single character, so both engines agree on what a character class means.
 */

import { getOrAdd, sum } from './collections.ts';
import { UserError } from './diagnostic.ts';

export interface NameMatcher {
  test(name: string): boolean;
}

export class PatternTooComplex extends UserError {
  constructor(what: string) {
    super('pattern-too-complex', `${what} is not supported`);
  }
}

/** V8's engine is used only where backtracking cannot try more paths than this. */
const MOST_WAYS = 1 << 21;
/** A pattern's cost is estimated for names of this length. */
const USUAL_LENGTH = 127;
const LONGEST_NAME = 65_535;
const SHARE_OF_NAME = 4;
const MOST_STATES = 10_000;

type Node =
  | { readonly kind: 'character'; readonly source: string }
  | { readonly kind: 'start' | 'end' | 'reference' }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly Node[] }
  | {
      readonly kind: 'repeat';
      readonly body: Node;
      readonly min: number;
      readonly max: number;
      readonly isLazy: boolean;
    }
  | { readonly kind: 'ahead' | 'behind' | 'atomic'; readonly body: Node; readonly isNegated: boolean };

const ESCAPE = String.raw`\\(?:[pPu]\{[^}]*\}|u[\da-fA-F]{4}|x[\da-fA-F]{2}|c\w|[^])`;
/** `(?=(?<atomic1>...))\k<atomic1>` is how JavaScript spells an atomic group. */
const TOKEN = new RegExp(
  String.raw`\(\?=\(\?<atomic\d+>|\)\)\\k<atomic\d+>|\\k<\w+>|\((?:\?(?:<?[=!]|:|<\w+>))?|(?:[?*+]|\{\d+(?:,\d*)?\})\??|${ESCAPE}|[^]`,
  'gu',
);
const COUNTS: Readonly<Record<string, string>> = { '?': '0,1', '*': '0,', '+': '1,' };

/** Reads the part of JavaScript's syntax that lancet-inc's own translations use. */
function parse(source: string, hasNestedClasses: boolean): Node {
  const tokens = source.match(TOKEN) ?? [];
  let at = 0;

  function choice(): Node {
    const parts: Node[] = [];
    do {
      const terms: Node[] = [];
      while (!/^[|)]/.test(tokens[at] ?? ')')) terms.push(repeated(atom()));
      parts.push({ kind: 'sequence', parts: terms });
    } while (tokens[at++] === '|');
    return { kind: 'choice', parts };
  }

  function repeated(body: Node): Node {
    const [, sign = '', range, lazy] = /^(?:([?*+])|\{(.+)\})(\?)?$/.exec(tokens[at] ?? '') ?? [];
    const [min, max = min] = (range ?? COUNTS[sign])?.split(',') ?? [];
    if (min === undefined) return body;
    at++;
    return { kind: 'repeat', body, min: Number(min), max: max ? Number(max) : Infinity, isLazy: lazy !== undefined };
  }

  function atom(): Node {
    let token = tokens[at++] as string;
    if (token === '^' || token === '$') return { kind: token === '^' ? 'start' : 'end' };
    if (token.startsWith('\\k<')) return { kind: 'reference' };
    if (token.startsWith('(')) {
      const [, behind, sign, atomic] = /^\(\?(<)?([=!])(\()?/.exec(token) ?? [];
      const kind = atomic ? 'atomic' : behind ? 'behind' : 'ahead';
      return sign ? { kind, body: choice(), isNegated: sign === '!' } : choice();
    }
    for (let depth = token === '[' ? 1 : 0; depth > 0; token += tokens[at++])
      depth += tokens[at] === ']' ? -1 : tokens[at] === '[' && hasNestedClasses ? 1 : 0;
    return { kind: 'character', source: token };
  }

  return choice();
}

function firstLetterOf(node: Node | undefined): string | undefined {
  if (node?.kind === 'sequence') return firstLetterOf(node.parts[0]);
  return node?.kind === 'character' && /^\w$/.test(node.source) ? node.source : undefined;
}

/** Estimates how many paths a backtracking engine may try for the node, on a name of this length. */
function waysOf(node: Node, length: number): number {
  switch (node.kind) {
    case 'sequence':
      return node.parts.reduce((ways, part) => ways * waysOf(part, length), 1);
    case 'choice': {
      const ways = node.parts.map((part) => waysOf(part, length));
      const letters = new Set(node.parts.map(firstLetterOf).filter(Boolean));
      // Of alternatives that start with different letters, only one can get further.
      return letters.size === ways.length ? Math.max(...ways) : sum(ways, (each) => each);
    }
    case 'repeat': {
      const [ways, most] = [waysOf(node.body, length), Math.min(node.max, node.min + length)];
      const counts = most - node.min + 1;
      if (ways > 1) return (counts > 1 ? ways + 1 : ways) ** most;
      // Several repetitions divide one name between them, so each is counted for only a share of the name.
      return Math.max(Math.min(counts, 2), counts / SHARE_OF_NAME);
    }
    case 'ahead':
    case 'behind':
    case 'atomic':
      return waysOf(node.body, length);
    default:
      return 1;
  }
}

interface State {
  /** Returns the position in the name after this state, or -1 if the state does not match. A fork has no step. */
  readonly step?: (run: Run, position: number) => number;
  /** The states that follow, the preferred one first. The last state of a pattern has none. */
  readonly next: number[];
}

interface Run {
  readonly characters: readonly string[];
  /** The results of look-arounds and atomic groups, by their first state and their position. */
  readonly known: Map<number, number>;
}

class StateGraph {
  private readonly states: State[] = [];
  private readonly flags: string;
  private readonly first: number;

  constructor(pattern: Node, flags: string) {
    this.flags = flags;
    this.first = this.compile(pattern, this.add({ next: [] }));
  }

  test(name: string): boolean {
    return this.search({ characters: [...name], known: new Map() }, this.first, 0) >= 0;
  }

  private add(state: State): number {
    if (this.states.length === MOST_STATES)
      throw new PatternTooComplex(`a pattern of over ${MOST_STATES} steps, with its counts written out,`);
    return this.states.push(state) - 1;
  }

  /** Adds the node's states, which continue with the state `next`. Returns the first added state. */
  private compile(node: Node, next: number): number {
    const stepping = (step: State['step']): number => this.add({ step, next: [next] });
    switch (node.kind) {
      case 'character': {
        const known = new Map<string, boolean>();
        return stepping(({ characters }, position) => {
          const character = characters[position];
          if (character === undefined) return -1;
          const fits = getOrAdd(known, character, () => new RegExp(node.source, this.flags).test(character));
          return fits ? position + 1 : -1;
        });
      }
      case 'start':
        return stepping((_, position) => (position === 0 ? 0 : -1));
      case 'end':
        return stepping(({ characters }, position) => (position === characters.length ? position : -1));
      case 'reference':
        throw new PatternTooComplex('a back reference among this many repetitions');
      case 'sequence':
        return node.parts.reduceRight((after, part) => this.compile(part, after), next);
      case 'choice':
        return this.add({ next: node.parts.map((part) => this.compile(part, next)) });
      case 'repeat':
        return this.compileRepeat(node, next);
      default: {
        const first = this.compile(node.body, this.add({ next: [] }));
        return stepping((run, position) => {
          const key = position * MOST_STATES + first;
          const end = getOrAdd(run.known, key, () => this.search(run, first, position, node.kind === 'behind'));
          return node.kind === 'atomic' ? end : end < 0 === node.isNegated ? position : -1;
        });
      }
    }
  }

  private compileRepeat({ body, min, max, isLazy }: Node & { kind: 'repeat' }, next: number): number {
    let first = next;
    for (let optional = max === Infinity ? 1 : max - min; optional > 0; optional--) {
      const ways: number[] = [];
      const fork = this.add({ next: ways });
      const round = this.compile(body, max === Infinity ? fork : first);
      ways.push(...(isLazy ? [next, round] : [round, next]));
      first = fork;
    }
    for (let round = 0; round < min; round++) first = this.compile(body, first);
    return first;
  }

  /**
   * Returns the end of the preferred match that starts at `position`, or -1. For a look-behind, the match must end at
   * `position` instead.
   */
  private search(run: Run, first: number, position: number, isBehind = false): number {
    const tried = new Set<number>();
    const starts = isBehind ? Array.from({ length: position + 1 }, (_, start) => start) : [position];
    const pending = starts.map((start) => start * MOST_STATES + first);
    for (let place = pending.pop(); place !== undefined; place = pending.pop()) {
      const { step, next } = this.states[place % MOST_STATES] as State;
      // Every loop and every branch passes through a fork, so only forks need to be remembered.
      if (next.length > 1 && tried.size === tried.add(place).size) continue;
      const before = Math.floor(place / MOST_STATES);
      const after = step ? step(run, before) : before;
      if (after < 0) continue;
      if (next.length === 0 && (!isBehind || after === position)) return after;
      for (let way = next.length - 1; way >= 0; way--) pending.push(after * MOST_STATES + (next[way] as number));
    }
    return -1;
  }
}

/** Always uses the state machine, so that tests can compare it with V8's engine. */
export function stateMatcher(source: string, flags: string): NameMatcher {
  return new StateGraph(parse(source, flags.includes('v')), flags);
}

/** The source must start with `^`. Throws `PatternTooComplex`. */
export function nameMatcher(source: string, flags: string): NameMatcher {
  const [pattern, regex] = [parse(source, flags.includes('v')), new RegExp(source, flags)];
  const isCheapFor = (length: number): boolean => waysOf(pattern, length) <= MOST_WAYS;
  // Only V8 can match a back reference.
  if (isCheapFor(/\\k<(?!atomic)/.test(source) ? USUAL_LENGTH : LONGEST_NAME)) return regex;
  const graph = new StateGraph(pattern, flags);
  if (!isCheapFor(USUAL_LENGTH)) return graph;
  return { test: (name) => (name.length <= USUAL_LENGTH ? regex : graph).test(name) };
}
