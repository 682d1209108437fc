package me.ele.lancet.base;

/**
 * The code that a hook wraps: the next hook inward, or the original method.
 *
 * <p>That code receives the current values of the hook's parameters, and may be run any number of times. The weaver
 * replaces these calls, so they must be written in the hook or in its helpers. In a lambda or a local class they work
 * on any thread, also after the hook has returned.
 *
 * <p>On a Kotlin suspend function a call suspends the hook too, and gives the final result.
 */
public final class Origin {
    private Origin() {}

    /**
     * Runs the wrapped code and returns its result. A cast to a primitive type straight after the call does not box.
     */
    public static Object call() {
        throw unwoven("call");
    }

    /**
     * As {@link #call}, with other arguments for this one call: all of them, in order, without the receiver and without
     * a suspend function's continuation. Arguments that are listed in the call need no array and no boxing at run time.
     *
     * @throws IllegalArgumentException if an array of the wrong length is passed
     */
    public static Object callWith(Object... arguments) {
        throw unwoven("callWith");
    }

    /** As {@link #call}, declaring one checked exception for the hook to catch. */
    public static <A extends Throwable> Object callThrowOne() throws A {
        throw unwoven("callThrowOne");
    }

    /** As {@link #call}, declaring two checked exceptions for the hook to catch. */
    public static <A extends Throwable, B extends Throwable> Object callThrowTwo() throws A, B {
        throw unwoven("callThrowTwo");
    }

    /** As {@link #call}, declaring three checked exceptions for the hook to catch. */
    public static <A extends Throwable, B extends Throwable, C extends Throwable> Object callThrowThree()
            throws A, B, C {
        throw unwoven("callThrowThree");
    }

    /** Runs the wrapped code, for a target that returns nothing. */
    public static void callVoid() {
        throw unwoven("callVoid");
    }

    /** As {@link #callVoid}, declaring one checked exception for the hook to catch. */
    public static <A extends Throwable> void callVoidThrowOne() throws A {
        throw unwoven("callVoidThrowOne");
    }

    /** As {@link #callVoid}, declaring two checked exceptions for the hook to catch. */
    public static <A extends Throwable, B extends Throwable> void callVoidThrowTwo() throws A, B {
        throw unwoven("callVoidThrowTwo");
    }

    /** As {@link #callVoid}, declaring three checked exceptions for the hook to catch. */
    public static <A extends Throwable, B extends Throwable, C extends Throwable> void callVoidThrowThree()
            throws A, B, C {
        throw unwoven("callVoidThrowThree");
    }

    private static IllegalStateException unwoven(String method) {
        return new IllegalStateException(
                "Origin." + method + "() ran unwoven: it works only in the body of a hook that lancet-inc has woven"
                        + " into its target. Do not call a hook method directly.");
    }
}
