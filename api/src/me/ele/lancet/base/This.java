package me.ele.lancet.base;

/**
 * The object whose method a hook wraps.
 *
 * <p>The weaver replaces these calls, so they must be written in the hook, its lambdas or its helpers.
 */
public final class This {
    private This() {}

    /** The target object. A static hook has none. */
    public static Object get() {
        throw unwoven("get");
    }

    /**
     * Reads a field of the target, private or not, in an {@code @Insert} hook. The name must be a constant. Where the
     * target class declares no such field, the weaver adds a private field of type {@code Object}.
     */
    public static Object getField(String name) {
        throw unwoven("getField");
    }

    /** Writes a field as {@link #getField} reads it, unboxing and converting between number types. */
    public static void putField(Object value, String name) {
        throw unwoven("putField");
    }

    private static IllegalStateException unwoven(String method) {
        return new IllegalStateException(
                "This." + method + "() ran unwoven: it works only in the body of a hook that lancet-inc has woven"
                        + " into its target. Do not call a hook method directly.");
    }
}
