package lancet.inc.gradle;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.gradle.api.GradleException;
import org.gradle.api.Plugin;
import org.gradle.api.Project;
import org.gradle.api.tasks.SourceSetContainer;
import org.gradle.util.GradleVersion;

/** Weaves a JVM or Android project. The sources in {@code src/gradle8} are reached by name, as old Gradle lacks them. */
public class LancetIncPlugin implements Plugin<Project> {
    private static final List<String> ANDROID_KINDS = Arrays.asList("application", "library", "dynamic-feature", "test");
    private static final List<String> ANDROID_CONFIGURATIONS =
            Arrays.asList("compileOnly", "testCompileOnly", "androidTestCompileOnly", "testFixturesCompileOnly");

    @Override
    public void apply(Project project) {
        LancetIncExtension settings = project.getExtensions().create("lancetInc", LancetIncExtension.class);
        // These differ between teammates, so the gradle.properties in each one's home may set them.
        settings.setNodeMirror((String) project.findProperty("lancet-inc.nodeMirror"));
        settings.setDownloadNode(!"false".equals(project.findProperty("lancet-inc.downloadNode")));
        AtomicBoolean isWired = new AtomicBoolean();

        project.getPlugins().withId("java", plugin -> {
            isWired.set(true);
            ((SourceSetContainer) project.property("sourceSets"))
                    .all(sourceSet -> addApi(project, sourceSet.getCompileOnlyConfigurationName()));
            JvmWiring.apply(project);
        });
        for (String kind : ANDROID_KINDS) {
            project.getPlugins().withId("com.android." + kind, plugin -> {
                if (!isGradle8()) throw new GradleException("lancet-inc needs the Android Gradle Plugin 8 or later.");
                isWired.set(true);
                for (String configuration : ANDROID_CONFIGURATIONS) addApi(project, configuration);
                applyPart("AndroidWiring", project, plugin.getClass().getClassLoader(), kind);
            });
        }
        if (isGradle8()) {
            applyPart("CacheTurn", project);
            applyPart("ExplainTask", project);
        }

        project.afterEvaluate(evaluated -> {
            if (!isWired.get()) {
                throw new GradleException("lancet-inc has nothing to weave in " + project.getDisplayName()
                        + ": apply java, or one of com.android." + String.join(", com.android.", ANDROID_KINDS) + ".");
            }
        });
    }

    static boolean isGradle8() {
        return GradleVersion.current().getBaseVersion().compareTo(GradleVersion.version("8.0")) >= 0;
    }

    /** Calls the static {@code apply} of a class in {@code src/gradle8}. */
    static void applyPart(String name, Object... arguments) {
        try {
            Dynamic.call(Class.forName("lancet.inc.gradle." + name), "apply", arguments);
        } catch (ClassNotFoundException cause) {
            throw new GradleException("The lancet-inc package is incomplete: its plug-in has no " + name + ".", cause);
        }
    }

    private static void addApi(Project project, String configuration) {
        project.getConfigurations().matching(each -> each.getName().equals(configuration)).all(each -> {
            Object jar = project.files(new Installation(project).file("api/lancet-inc-api.jar"));
            project.getDependencies().add(configuration, jar);
        });
    }
}
