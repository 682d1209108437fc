package lancet.inc;

import java.lang.annotation.Annotation;
import java.util.List;

/**
 * Lists of the program's classes, which the weaver fills in at build time. Any class may call these methods, a library's
 * too. The argument must be a class literal, written in the call.
 *
 * <p>Each call returns a new, modifiable list, ordered by the classes' binary names. No reflection is used, so R8 needs
 * no keep rule. Local and anonymous classes are never listed.
 */
public final class Collect {
    private Collect() {}

    /** The concrete classes that are the type, extend it or implement it. None of them is initialised. */
    public static <T> List<Class<? extends T>> classesOf(Class<T> type) {
        throw unwoven("classesOf");
    }

    /**
     * A new object of each class that {@link #classesOf} lists, made by its constructor without parameters. A Kotlin
     * object gives itself, and an enum its constants. A class that cannot be made fails the build.
     */
    public static <T> List<T> instancesOf(Class<T> type) {
        throw unwoven("instancesOf");
    }

    /** The classes and interfaces that carry the annotation, of class or runtime retention. None of them is initialised. */
    public static List<Class<?>> annotatedWith(Class<? extends Annotation> annotation) {
        throw unwoven("annotatedWith");
    }

    private static IllegalStateException unwoven(String method) {
        return new IllegalStateException(
                "Collect." + method + "() ran unwoven: only the build of the application fills it in. Apply lancet-inc"
                        + " there.");
    }
}
