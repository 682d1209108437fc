/** What the user is told. */
export interface Diagnostic {
  readonly severity: 'error' | 'warning' | 'notice';
  /** A stable kebab-case name for the kind of problem. */
  readonly code: string;
  readonly message: string;
}
