package lancet.inc.gradle;

import groovy.lang.Closure;
import java.util.function.Function;
import org.codehaus.groovy.runtime.InvokerHelper;
import org.gradle.api.GradleException;

/**
 * Calls by name, as a Groovy build script makes them. The plug-in is compiled without the Android Gradle Plugin, and
 * by old and new versions of Gradle alike.
 */
final class Dynamic {
    private Dynamic() {}

    static Object call(Object receiver, String method, Object... arguments) {
        return InvokerHelper.invokeMethod(receiver, method, arguments);
    }

    static boolean has(Object receiver, String method) {
        return !InvokerHelper.getMetaClass(receiver).respondsTo(receiver, method).isEmpty();
    }

    static Object constant(ClassLoader loader, String className, String field) {
        try {
            return loader.loadClass(className).getField(field).get(null);
        } catch (ReflectiveOperationException cause) {
            throw new GradleException("lancet-inc needs the Android Gradle Plugin 8 or later: no " + className, cause);
        }
    }

    /** A closure, which Groovy converts to whatever function type the method takes, such as Kotlin's. */
    @SuppressWarnings("serial")
    static <T> Closure<Object> function(Class<T> parameterType, Function<T, Object> body) {
        return new Closure<Object>(null) {
            public Object doCall(Object argument) {
                return body.apply(parameterType.cast(argument));
            }
        };
    }
}
