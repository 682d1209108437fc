package lancet.inc.gradle;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.gradle.api.GradleException;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.util.GradleVersion;

/** Weaves a JVM or Android project. */
public class LancetIncPlugin implements Plugin<Project> {
    private static final String OLDEST_GRADLE = "8.0";
    private static final List<String> ANDROID_KINDS = Arrays.asList("application", "library", "dynamic-feature", "test");
    private static final List<String> ANDROID_CONFIGURATIONS =
            Arrays.asList("compileOnly", "testCompileOnly", "androidTestCompileOnly", "testFixturesCompileOnly");

    @Override
    public void apply(Project project) {
        if (GradleVersion.current().getBaseVersion().compareTo(GradleVersion.version(OLDEST_GRADLE)) < 0) {
            throw new GradleException("lancet-inc needs Gradle " + OLDEST_GRADLE + " or later, and this is Gradle "
                    + GradleVersion.current().getVersion() + ".");
        }
        LancetIncExtension settings = project.getExtensions().create("lancetInc", LancetIncExtension.class);
        WeaveTask.configureAll(project, settings);
        ExplainTask.registerAll(project);
        AtomicBoolean isWired = new AtomicBoolean();

        project.getPlugins().withId("java", plugin -> {
            isWired.set(true);
            project.getExtensions().getByType(SourceSetContainer.class)
                    .configureEach(sourceSet -> addApi(project, sourceSet.getCompileOnlyConfigurationName()));
            new JvmWiring(project, settings).apply();
        });
        for (String kind : ANDROID_KINDS) {
            project.getPlugins().withId("com.android." + kind, plugin -> {
                ClassLoader android = plugin.getClass().getClassLoader();
                checkAndroidApi(android, kind);
                isWired.set(true);
                for (String configuration : ANDROID_CONFIGURATIONS) addApi(project, configuration);
                new AndroidWiring(project, settings, android).apply();
            });
        }

        project.afterEvaluate(evaluated -> {
            if (isWired.get()) return;
            throw new GradleException("lancet-inc has nothing to weave in " + project.getDisplayName()
                    + ": apply java, or one of com.android." + String.join(", com.android.", ANDROID_KINDS) + ".");
        });
    }

    /** Must run before the JVM loads any class of ours that refers to the Android Gradle Plugin's API. */
    private static void checkAndroidApi(ClassLoader android, String kind) {
        String api = "com.android.build.api.variant.ScopedArtifacts";
        Class<?> theirs = find(android, api);
        if (theirs == null) throw new GradleException(AndroidWiring.NEEDS_NEWER_AGP);
        if (find(LancetIncPlugin.class.getClassLoader(), api) == theirs) return;
        throw new GradleException("lancet-inc was loaded apart from the Android Gradle Plugin, and so cannot see it. Name both in"
                + " one place. In a build script, add id 'com.android." + kind + "' apply false where lancet-inc is first named."
                + " If buildSrc or another build of convention plug-ins depends on lancet-inc, add"
                + " com.android.tools.build:gradle to its dependencies too.");
    }

    private static Class<?> find(ClassLoader loader, String name) {
        try {
            return Class.forName(name, false, loader);
        } catch (ClassNotFoundException absent) {
            return null;
        }
    }

    private static void addApi(Project project, String configuration) {
        project.getConfigurations().configureEach(each -> {
            if (!each.getName().equals(configuration)) return;
            Object jar = project.files(new Installation(project).file("api/lancet-inc-api.jar"));
            each.getDependencies().add(project.getDependencies().create(jar));
        });
    }
}
