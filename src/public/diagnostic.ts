/** An error, a warning or a notice for the user. */
export interface Diagnostic {
  readonly severity: 'error' | 'warning' | 'notice';
  /** A stable kebab-case name for the kind of problem. */
  readonly code: string;
  readonly message: string;
  /** The hook, or the helper of one, that the message is about: its name and descriptor, as in `app.Hooks.log(I)V`. */
  readonly hook?: string;
  /** That method's source file below the root of its sources, such as `app/Hooks.java`, and the first line of its code. */
  readonly file?: string;
  readonly line?: number;
}
