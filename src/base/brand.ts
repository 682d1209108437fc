declare const brand: unique symbol;

/** A string that the compiler keeps apart from strings of other meanings. */
export type Branded<Meaning extends string> = string & { readonly [brand]: Meaning };
