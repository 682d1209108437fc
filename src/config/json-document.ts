import { evaluate, type MemberNode, parse, type ValueNode } from '@humanwhocodes/momoa';
import { badConfig, causes, type Fault } from './problems.ts';

export type JsonPath = readonly PropertyKey[];

export interface JsonDocument {
  readonly value: unknown;
  /** Places a fault at the key or list item that the path leads to, or at its nearest ancestor in the file. */
  faultAt(path: JsonPath, cause: string): Fault;
}

function keyOf({ name }: MemberNode): string {
  return name.type === 'String' ? name.value : name.name;
}

function duplicateKeys(node: ValueNode): Fault[] {
  if (node.type === 'Array') return node.elements.flatMap((element) => duplicateKeys(element.value));
  if (node.type !== 'Object') return [];
  const firstLines = new Map<string, number>();
  return node.members.flatMap((member) => {
    const faults = duplicateKeys(member.value);
    const [key, place] = [keyOf(member), member.loc.start];
    const firstLine = firstLines.get(key);
    if (firstLine === undefined) firstLines.set(key, place.line);
    else faults.push({ ...place, cause: causes.duplicateKey(key, firstLine) });
    return faults;
  });
}

function locate(root: ValueNode, path: JsonPath): { line: number; column: number } {
  let [node, place] = [root, root.loc.start];
  for (const step of path) {
    const member = node.type === 'Object' ? node.members.find((each) => keyOf(each) === step) : undefined;
    const child = node.type === 'Array' ? node.elements[Number(step)] : member;
    if (!child) break;
    [node, place] = [child.value, child.loc.start];
  }
  return place;
}

function syntaxFault(text: string, error: unknown): Fault {
  if (text.trim() === '') return { line: 1, column: 1, cause: causes.empty };
  if (error instanceof RangeError) return { line: 1, column: 1, cause: causes.tooDeep };
  const { line, column, offset, message } = error as Error & { line: number; column: number; offset: number };
  const cause = causes.syntax(message.replace(/ \(\d+:\d+\)$/, ''), text.slice(0, offset), text.slice(offset));
  return { line, column, cause };
}

/** Parses strict JSON. Unlike `JSON.parse`, it keeps positions, and does not let a repeated key silently win. */
export function parseJsonDocument(file: string, text: string): JsonDocument {
  let faults: Fault[];
  try {
    const { body } = parse(text);
    faults = duplicateKeys(body);
    if (faults.length === 0)
      return { value: evaluate(body), faultAt: (path, cause) => ({ ...locate(body, path), cause }) };
  } catch (error) {
    faults = [syntaxFault(text, error)];
  }
  throw badConfig(file, faults);
}
