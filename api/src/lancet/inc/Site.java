package lancet.inc;

/**
 * Facts about the place that a hook is woven into. Each costs nothing unless the hook asks for it.
 *
 * <p>Where a hook wraps a method, the facts are about that method. Where a hook wraps a call, a field access or an
 * exception handler, {@link #className} and {@link #methodName} name the code that contains it, and the other facts are
 * about the call or access itself.
 *
 * <p>The weaver replaces these calls, so they must be written in the hook, its lambdas or its helpers. A Kotlin
 * function is described as in its source: its name is not mangled, and its continuation does not count as a parameter.
 */
public final class Site {
    private Site() {}

    /** The binary name of the class that declares the method, such as {@code a.Outer$Inner}. */
    public static String className() {
        throw unwoven("className");
    }

    /** The name of the method. */
    public static String methodName() {
        throw unwoven("methodName");
    }

    /**
     * In a hook on calls, the name of the method that is called, or {@code <init>} for {@code new}. In a hook on a field,
     * the name of the field.
     */
    public static String calledName() {
        throw unwoven("calledName");
    }

    /** The parameters' names, if the class was compiled with {@code -parameters} or {@code -g}; else arg0, arg1. */
    public static String[] parameterNames() {
        throw unwoven("parameterNames");
    }

    /** The arguments, with primitives boxed. */
    public static Object[] arguments() {
        throw unwoven("arguments");
    }

    /** The object that the method was called on, or null for a static method. */
    public static Object receiver() {
        throw unwoven("receiver");
    }

    /**
     * In an {@link Around} hook with {@code annotatedWith}, an element of that annotation, or its default. The name must be
     * a constant. A cast to a primitive type does not box.
     */
    public static Object annotationValue(String name) {
        throw unwoven("annotationValue");
    }

    private static IllegalStateException unwoven(String method) {
        return new IllegalStateException(
                "Site." + method + "() ran unwoven: it works only in the body of a hook that lancet-inc has woven"
                        + " into its target. Do not call a hook method directly.");
    }
}
