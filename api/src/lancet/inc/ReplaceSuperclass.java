package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Puts this class between its superclass and that class's other direct subclasses, as if they had been written to
 * extend this one. It needs each constructor of the superclass that they call. {@link Within} limits the classes that
 * change.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface ReplaceSuperclass {
    /** Whether {@code new} of the superclass, and a reference to its constructor, make an object of this class too. */
    boolean alsoNew() default false;
}
