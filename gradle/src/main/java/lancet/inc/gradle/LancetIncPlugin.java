package lancet.inc.gradle;

import java.util.concurrent.atomic.AtomicBoolean;
import org.gradle.api.GradleException;
import org.gradle.api.Plugin;
import org.gradle.api.Project;

/** Weaves a JVM or Android project with the lancet-inc package that this plug-in was built from. */
public class LancetIncPlugin implements Plugin<Project> {
    @Override
    public void apply(Project project) {
        project.getExtensions().create("lancetInc", LancetIncExtension.class);
        AtomicBoolean isWired = new AtomicBoolean();

        project.getPlugins().withId("java", plugin -> {
            isWired.set(true);
            addApi(project, "testCompileOnly");
            JvmWiring.apply(project);
        });
        for (String kind : new String[] {"application", "library", "test"}) {
            project.getPlugins().withId("com.android." + kind, plugin -> {
                isWired.set(true);
                addApi(project, "androidTestCompileOnly");
                AndroidWiring.apply(project, plugin.getClass().getClassLoader(), kind.equals("library"));
            });
        }

        project.afterEvaluate(evaluated -> {
            if (!isWired.get()) {
                throw new GradleException("lancet-inc has nothing to weave in " + project.getDisplayName()
                        + ": apply java, com.android.application, com.android.library or com.android.test.");
            }
        });
    }

    private static void addApi(Project project, String testConfiguration) {
        project.getConfigurations()
                .matching(each -> each.getName().equals("compileOnly") || each.getName().equals(testConfiguration))
                .all(each -> project.getDependencies().add(each.getName(), project.files(NpmPackage.apiJar())));
    }
}
