package me.ele.lancet.base;

/** How far a selector reaches into the class hierarchy. */
public enum Scope {
    /** The named class; for an interface selector, the classes that list the interface. */
    SELF,
    /** Direct subclasses; for an interface selector, the classes that list the interface or a sub-interface. */
    DIRECT,
    /** All subclasses, without the named class; for an interface selector, {@link #DIRECT} and all subclasses. */
    ALL,
    /** The classes of {@link #ALL} that have no subclass. */
    LEAF,
    /** {@link #ALL}, with the named class. Lancet does not have this scope. */
    ALL_SELF,
    /** {@link #DIRECT}, with the named class. Lancet does not have this scope. */
    DIRECT_SELF
}
