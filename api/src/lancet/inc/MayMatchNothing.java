package lancet.inc;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Says that a hook may have no site, as when it is meant for an SDK that only some variants have. The build then says
 * nothing about an absent class or an unused method. A misspelt name or a wrong type still gets its warning. On a
 * class, this applies to all its hooks.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface MayMatchNothing {}
