declare const brand: unique symbol;

/** A string type that the compiler will not mix up with other strings, such as a hash with a class name. */
export type Branded<Meaning extends string> = string & { readonly [brand]: Meaning };
