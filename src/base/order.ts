/** Orders by UTF-16 code unit. A locale's order would make the output depend on the machine. */
export function byCodeUnit(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
