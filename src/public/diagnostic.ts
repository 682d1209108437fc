/** An error, a warning or a notice for the user. */
export interface Diagnostic {
  readonly severity: 'error' | 'warning' | 'notice';
  /** A stable kebab-case name for the kind of problem. */
  readonly code: string;
  readonly message: string;
}
