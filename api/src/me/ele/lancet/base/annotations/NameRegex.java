package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Limits a {@link Proxy} or {@link TryCatchHandler} to code in the classes whose names match.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.METHOD)
public @interface NameRegex {
    /** A {@link java.util.regex.Pattern} for the whole name, written with slashes: {@code com/example/.*}. */
    String value();
}
