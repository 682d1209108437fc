import type { ClassFile } from '../classfile/class-file.ts';
import type { MemberRef } from '../classfile/constants.ts';
import type { InputClasses } from './input-classes.ts';
import type { Report } from './problems.ts';
import type { SupportBuilder } from './support-builder.ts';

/** What the passes over one hook's code share. */
export interface HookContext {
  /** The class that holds the code. */
  readonly home: ClassFile;
  /** The field that holds the only instance of `home`, if that is a Kotlin object or companion. */
  readonly singleton: MemberRef | undefined;
  readonly classes: InputClasses;
  readonly support: SupportBuilder;
  readonly report: Report;
}
