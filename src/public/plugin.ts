/**
 * The plug-in API; docs/plugins.md is its manual. Classes have binary names (`a.Outer$Inner`), and types are written as
 * in Java, without type arguments (`int`, `java.lang.String[]`).
 */

/** A plug-in module's default export. `options` is the value in the config file. */
export type PluginFactory<Options = unknown> = (options: Options) => Plugin | Promise<Plugin>;

/** A call's result must depend only on its arguments, the options, the plug-in's code and `cacheKey`. */
export interface Plugin {
  /** For messages and reports. */
  readonly name: string;
  /** Whatever else the results depend on, such as the text of a template that the plug-in has read. */
  readonly cacheKey?: string;
  /** The input classes that the plug-in is called for. A list selects the classes that match any of its selectors. */
  readonly select: Selector | readonly Selector[];
  /** Changes one class. Returns its new bytes, an edit to make, or nothing to leave it alone. */
  transform?(target: ClassView, context: Context): Transformed | Promise<Transformed>;
  /** Generates files from one class, into the output that holds the class. */
  generate?(target: ClassView, context: GeneratorContext): void | Promise<void>;
  /** Generates files from all selected classes, which are in name order, into the first input's output. */
  aggregate?(targets: readonly ClassView[], context: GeneratorContext): void | Promise<void>;
}

// biome-ignore lint/suspicious/noConfusingVoidType: TypeScript lets only `void` stand for a function with no `return`.
export type Transformed = Uint8Array | ClassEdit | undefined | void;

/** A class must match every field that is given. A list matches if any of its items does. */
export interface Selector {
  /** An annotation on the class itself, with `CLASS` or `RUNTIME` retention. */
  readonly annotatedWith?: string | readonly string[];
  /** An annotation on a method or constructor that the class declares. */
  readonly methodAnnotatedWith?: string | readonly string[];
  /** A type that the class extends or implements, directly or indirectly. */
  readonly subtypeOf?: string | readonly string[];
  /** Patterns as for `include`. */
  readonly name?: string | readonly string[];
}

export interface Context {
  readonly graph: ClassGraph;
  /** An error fails the build, and so does a warning under `strict`. */
  report(severity: 'error' | 'warning' | 'notice', message: string): void;
}

export interface GeneratorContext extends Context {
  addClass(definition: ClassDefinition | Uint8Array): void;
  /** The path is relative, with slashes. Text is written as UTF-8. */
  addResource(path: string, contents: string | Uint8Array): void;
}

/** The inputs and the class path, before any weaving. A call runs again when one of its queries gets a new answer. */
export interface ClassGraph {
  get(name: string): ClassInfo | undefined;
  /** Superclasses and interfaces, nearest first. */
  supertypes(name: string): string[];
  /** The sorted names of the input classes that match the selector. */
  find(selector: Selector | readonly Selector[]): string[];
  /** The whole class. Unlike `get`, this makes the call run again after any change to the class file. */
  read(name: string): ClassView | undefined;
}

export interface ClassInfo {
  readonly name: string;
  /** The class file's access flags (JVMS 4.1). */
  readonly access: number;
  readonly superclass: string | undefined;
  readonly interfaces: readonly string[];
  readonly annotationTypes: readonly string[];
}

export interface ClassView extends ClassInfo, Annotated {
  readonly fields: readonly FieldView[];
  /** Constructors are named `<init>`. */
  readonly methods: readonly MethodView[];
  /** The class file. */
  readonly bytes: Uint8Array;
}

export interface Annotated {
  /** By annotation type, with `CLASS` or `RUNTIME` retention. */
  readonly annotations: Readonly<Record<string, AnnotationValues | undefined>>;
}

/** By element name. An element that is left at its default is not in the class file, so it is absent. */
export interface AnnotationValues {
  readonly [element: string]: AnnotationValue | undefined;
}

/** A `char` is a string, and a `long` a bigint. */
export type AnnotationValue =
  | string
  | number
  | bigint
  | boolean
  | { readonly class: string }
  | { readonly enum: string; readonly constant: string }
  | { readonly annotation: string; readonly values: AnnotationValues }
  | readonly AnnotationValue[];

export interface FieldView extends Annotated {
  readonly name: string;
  readonly access: number;
  readonly type: string;
}

export interface Signature {
  readonly name: string;
  /** None by default. */
  readonly parameters?: readonly string[];
  /** `void` by default. */
  readonly returns?: string;
}

export interface MethodView extends Required<Signature>, Annotated {
  readonly access: number;
  /** False for an abstract or native method. */
  readonly hasCode: boolean;
}

/** A public class with a public no-argument constructor. */
export interface ClassDefinition {
  readonly name: string;
  readonly superclass?: string;
  readonly interfaces?: readonly string[];
  readonly methods?: readonly MethodDefinition[];
}

/** A public method. */
export interface MethodDefinition extends Signature {
  readonly static?: boolean;
  /** Evaluated in order. The last gives the result, unless the method is `void`. */
  readonly body: readonly Expression[];
}

export interface ClassEdit {
  readonly addInterfaces?: readonly string[];
  readonly addMethods?: readonly MethodDefinition[];
  /** Code to run on entry to methods that the class has. */
  readonly prepend?: readonly { readonly method: Signature; readonly body: readonly Expression[] }[];
}

/** Each value is cast, boxed or converted to the type that is expected where it is used. */
export type Expression =
  | string
  | number
  | bigint
  | boolean
  | null
  | readonly Expression[]
  | { readonly class: string }
  | { readonly this: true }
  | { readonly parameter: number }
  | { readonly staticField: string; readonly owner: string; readonly type: string }
  | { readonly new: string; readonly parameters?: readonly string[]; readonly arguments?: readonly Expression[] }
  | {
      readonly call: string;
      readonly owner: string;
      readonly ownerIsInterface?: boolean;
      readonly parameters?: readonly string[];
      readonly returns?: string;
      /** The receiver. Without one, the method is static. */
      readonly on?: Expression;
      readonly arguments?: readonly Expression[];
    };
