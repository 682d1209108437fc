package lancet.inc.gradle;

import javax.inject.Inject;
import org.gradle.api.Project;
import org.gradle.api.provider.Provider;
import org.gradle.api.services.BuildService;
import org.gradle.api.services.BuildServiceParameters;

/** A project's weave tasks share one cache, which takes one weaver at a time. Gradle can run other work while they wait. */
abstract class CacheTurn implements BuildService<BuildServiceParameters.None> {
    @Inject
    public CacheTurn() {}

    static void apply(Project project) {
        Provider<CacheTurn> turn = project.getGradle().getSharedServices().registerIfAbsent(
                "lancet-inc cache of " + project.getPath(), CacheTurn.class, spec -> spec.getMaxParallelUsages().set(1));
        project.getTasks().withType(WeaveTask.class).configureEach(task -> task.usesService(turn));
    }
}
