package lancet.inc.gradle;

import groovy.lang.MissingMethodException;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;

/**
 * A component's classes as they reach the class visitors: the compilers' output, and what other plug-ins append. The
 * public API gives only the final classes, which wait for our visitor, so this reads the Android Gradle Plugin's own lists.
 */
final class ProjectClasses implements Callable<List<Object>> {
    private final List<ConfigurableFileCollection> lists = new ArrayList<>();
    /** What must not be woven: the weave task's own output, and any list that holds it. */
    private final List<Object> leftOut = new ArrayList<>();

    /** {@code appendOurs} appends the weave task's added classes to these {@code artifacts}. */
    ProjectClasses(Object artifacts, Object classes, Runnable appendOurs) {
        try {
            Object inner = unwrap(artifacts);
            Object container = Dynamic.call(inner, "getScopedArtifactsContainer$gradle_core", classes);
            if (Dynamic.has(inner, "getUserAddedClasses")) {
                // AGP 9 keeps the appended classes in a list of their own, inside the initial one.
                lists.add((ConfigurableFileCollection) Dynamic.call(container, "getInitialScopedContent"));
                lists.add((ConfigurableFileCollection) Dynamic.call(inner, "getUserAddedClasses"));
                leftOut.add(lists.get(1));
            } else {
                lists.add((ConfigurableFileCollection) Dynamic.call(container, "getCurrentScopedContent"));
            }
        } catch (MissingMethodException | ReflectiveOperationException cause) {
            throw new GradleException("lancet-inc cannot swap classes under this version of the Android Gradle Plugin."
                    + " Set lancetInc.oneJar = true, or use a newer lancet-inc.", cause);
        }
        List<Object> earlier = call();
        appendOurs.run();
        List<Object> ours = call();
        ours.removeAll(earlier);
        leftOut.addAll(ours);
    }

    /** With analytics on, as in Android Studio, the artifacts come in a wrapper, which Gradle has subclassed. */
    private static Object unwrap(Object artifacts) throws ReflectiveOperationException {
        for (Class<?> type = artifacts.getClass(); type != null; type = type.getSuperclass()) {
            if (!type.getSimpleName().equals("AnalyticsEnabledScopedArtifacts")) continue;
            Field delegate = type.getDeclaredField("delegate");
            delegate.setAccessible(true);
            return delegate.get(artifacts);
        }
        return artifacts;
    }

    @Override
    public List<Object> call() {
        List<Object> sources = new ArrayList<>();
        for (ConfigurableFileCollection list : lists) sources.addAll(list.getFrom());
        sources.removeAll(leftOut);
        return sources;
    }
}
