/** Three rows of the table of edit distances, kept from one call to the next. */
let rows = [0, 1, 2].map(() => new Int32Array(64));

/** The edit distance, ignoring case and counting a swap of neighbours as one edit. Returns at most `limit + 1`. */
export function editDistance(a: string, b: string, limit: number): number {
  const tooFar = limit + 1;
  if (Math.abs(a.length - b.length) > limit) return tooFar;
  const from = a.toLowerCase();
  const to = b.toLowerCase();
  if ((rows[0] as Int32Array).length < to.length + 2) rows = rows.map(() => new Int32Array(2 * to.length + 2));
  let older = rows[0] as Int32Array;
  let previous = rows[1] as Int32Array;
  let current = rows[2] as Int32Array;
  for (let column = 0; column <= Math.min(to.length, tooFar); column++) previous[column] = column;
  // Only the cells within `limit` of the diagonal can matter.
  for (let row = 1; row <= from.length; row++) {
    const first = Math.max(1, row - limit);
    const last = Math.min(to.length, row + limit);
    let least = first === 1 ? row : tooFar;
    current[first - 1] = least;
    for (let column = first; column <= last; column++) {
      const replace = (previous[column - 1] as number) + (from[row - 1] === to[column - 1] ? 0 : 1);
      let best = Math.min(replace, (previous[column] as number) + 1, (current[column - 1] as number) + 1);
      if (row > 1 && column > 1 && from[row - 1] === to[column - 2] && from[row - 2] === to[column - 1])
        best = Math.min(best, (older[column - 2] as number) + 1);
      current[column] = best;
      least = Math.min(least, best);
    }
    if (least > limit) return tooFar;
    current[last + 1] = tooFar;
    const spare = older;
    older = previous;
    previous = current;
    current = spare;
  }
  return Math.abs(from.length - to.length) > limit ? tooFar : Math.min(tooFar, previous[to.length] as number);
}

export const MOST_TYPOS = 3;

function typosAllowedIn(word: string): number {
  return Math.min(MOST_TYPOS, Math.max(1, Math.ceil(word.length / 4)));
}

/** Whether `word` could be a misspelling of `candidate`. */
export function isNear(word: string, candidate: string): boolean {
  const limit = typosAllowedIn(word);
  return editDistance(word, candidate, limit) <= limit;
}

/** The candidates that `word` could be a misspelling of, best first. */
export function nearest(word: string, candidates: Iterable<string>): string[] {
  const limit = typosAllowedIn(word);
  const byDistance: string[][] = Array.from({ length: limit + 1 }, () => []);
  for (const candidate of new Set(candidates)) byDistance[editDistance(word, candidate, limit)]?.push(candidate);
  return byDistance.flatMap((group) => group.sort());
}
