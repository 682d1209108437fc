package me.ele.lancet.base.annotations;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Names classes that a hook leaves alone. The lists on the hook and on the hook's class both apply. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.TYPE})
public @interface Skip {
    /** Binary names of classes, or packages followed by {@code +}, which also covers their subpackages. */
    String[] value();
}
