/** Reads the names that users paste into `why` and into the report's search. The page bundles this file. */

/** The suffix of a class that the weaver, the JVM or D8 generated for another class. */
export const DERIVED_CLASS =
  /(?:\$lancet\$(?:[a-z][A-Za-z]+\$)?[0-9a-f]{8})+$|\$\$(?:Lambda|ExternalSynthetic).*$|\$-CC$/;
export const ADDED_METHOD = /\$lancet\$/;

interface Mention {
  readonly owner: string;
  readonly method: string;
  readonly isFrame: boolean;
  readonly line?: number;
}

/** Reads `a.B.m`, `a.B#m`, `a.B::m`, and a frame such as `at app//a.B.m(B.java:3)`, even after a log's prefix. */
export function mentionIn(asked: string): Mention | undefined {
  const [, name = '', place] = /^(?:.*\sat\s+|at\s+)?([^(]*?)\s*(?:\((.*?)\).*)?$/s.exec(asked) ?? [];
  const isFrame =
    place !== undefined && /^(?:[^,]*:\d+|.*\.(?:java|kt)|Unknown Source|Native Method|SourceFile)$/.test(place);
  const qualified = isFrame ? name.replace(/\/0x\w+|\/\d+(?=\.[^.]+$)/, '').replace(/^.*\//, '') : name;
  const [, owner, method] = /^(.+)(?:\.|#|::)([^.#:]+)$/.exec(qualified) ?? [];
  const line = isFrame ? /:(\d+)$/.exec(place)?.[1] : undefined;
  return owner && method
    ? { owner: owner.replace(/:$/, ''), method, isFrame, line: line ? Number(line) : undefined }
    : undefined;
}

/**
 * The source method behind an added method: the hook for a copy of hook code, or the wrapped method for a moved body.
 */
export function methodBehind(added: string): string {
  return /\$lancet\$(.+?)(?:\$\d+)*$/.exec(added)?.[1] ?? added;
}
