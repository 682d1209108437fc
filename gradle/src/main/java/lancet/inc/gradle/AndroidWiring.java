package lancet.inc.gradle;

import static lancet.inc.gradle.Dynamic.call;
import static lancet.inc.gradle.Dynamic.constant;
import static lancet.inc.gradle.Dynamic.function;

import org.gradle.api.Action;
import org.gradle.api.Project;

/** Puts a weave task between the compilers and the dexer of each variant, through ScopedArtifacts. */
final class AndroidWiring {
    private static final String SCOPE = "com.android.build.api.variant.ScopedArtifacts$Scope";
    private static final String CLASSES = "com.android.build.api.artifact.ScopedArtifact$CLASSES";

    private AndroidWiring() {}

    static void apply(Project project, ClassLoader android, boolean isLibrary) {
        // A library does not package its dependencies. Its device tests package the library, already woven.
        Object scope = constant(android, SCOPE, isLibrary ? "PROJECT" : "ALL");
        Object classes = constant(android, CLASSES, "INSTANCE");
        Object components = project.getExtensions().getByName("androidComponents");
        Object bootClasspath = call(call(components, "getSdkComponents"), "getBootClasspath");

        Action<Object> transform = component -> {
            Object task = WeaveTask.register(project, nameOf(component), WeaveAndroidTask.class,
                    weave -> weave.getClasspath().from(bootClasspath, call(component, "getCompileClasspath")));
            Object operation = call(call(call(component, "getArtifacts"), "forScope", scope), "use", task);
            call(operation, "toTransform", classes,
                    function(WeaveAndroidTask.class, WeaveAndroidTask::getJars),
                    function(WeaveAndroidTask.class, WeaveAndroidTask::getDirectories),
                    function(WeaveAndroidTask.class, WeaveAndroidTask::getOutputJar));
        };
        Action<Object> onVariant = variant -> {
            transform.execute(variant);
            for (Object nested : (Iterable<?>) call(variant, "getNestedComponents")) {
                if (nameOf(nested).endsWith("AndroidTest")) transform.execute(nested);
            }
        };
        call(components, "onVariants", call(call(components, "selector"), "all"), onVariant);
    }

    private static String nameOf(Object component) {
        return (String) call(component, "getName");
    }
}
