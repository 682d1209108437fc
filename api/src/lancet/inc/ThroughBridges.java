package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes a hook with {@code @Insert} wrap overrides with narrower types too, once for each call. Without it only the
 * compiler's bridge is wrapped, which a direct call of the override passes by.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface ThroughBridges {}
