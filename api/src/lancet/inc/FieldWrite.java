package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Marks a hook that wraps each write of a field as if it were the call of a setter. The hook takes the new value, returns
 * nothing, and is static if the field is. Classes are chosen as for {@code @Proxy}.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface FieldWrite {
    /** The name of the field. */
    String value();
}
