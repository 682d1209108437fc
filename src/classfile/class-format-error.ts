/** The bytes are no class file. The message gives the cause; the caller, who knows the file, names it. */
export class ClassFormatError extends Error {}
