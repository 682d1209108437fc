package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.SourceSet;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.UntrackedTask;
import org.gradle.api.tasks.options.Option;

/** Writes or checks a variant's reviewed list of sites, {@code lancet-sites/VARIANT.txt}. */
@UntrackedTask(because = AfterWeaveTask.WHY_UNTRACKED)
abstract class SitesTask extends AfterWeaveTask {
    private static final String DUMP = "sitesDump";
    private static final String CHECK = "sitesCheck";

    @Internal
    public abstract Property<File> getList();

    static void registerForJvm(Project project, TaskProvider<? extends WeaveTask> weaveMain) {
        register(project, "", SourceSet.MAIN_SOURCE_SET_NAME, weaveMain);
    }

    /** Adds a pair of tasks for each variant, and a pair for all. A variant that is not woven has a null weave task. */
    static void registerForAndroid(Project project, Map<String, TaskProvider<WeaveVariantTask>> weaves) {
        Map<String, List<TaskProvider<?>>> pairs = new LinkedHashMap<>();
        weaves.forEach((variant, weave) -> pairs.put(variant, register(project, Wiring.capitalize(variant), variant, weave)));
        for (String name : Arrays.asList(DUMP, CHECK)) {
            project.getTasks().register(Wiring.freeName(project, name), task -> {
                describe(task, "Runs " + name + " for the variants that have a list of sites, or else for all.");
                task.dependsOn((Callable<Object>) () -> chosen(project, weaves).stream()
                        .map(variant -> pairs.get(variant).get(name.equals(DUMP) ? 0 : 1))
                        .collect(Collectors.toList()));
            });
        }
    }

    private static Collection<String> chosen(Project project, Map<String, ?> weaves) {
        List<String> variants = new ArrayList<>(weaves.keySet());
        boolean hasLists = variants.stream().anyMatch(variant -> listOf(project, variant).exists());
        variants.removeIf(variant -> hasLists ? !listOf(project, variant).exists() : weaves.get(variant) == null);
        return variants;
    }

    /** Returns the task that writes the list, and the one that checks it. */
    private static List<TaskProvider<?>> register(
            Project project, String suffix, String variant, TaskProvider<? extends WeaveTask> weave) {
        File list = listOf(project, variant);
        TaskProvider<Dump> dump = project.getTasks().register(Wiring.freeName(project, DUMP + suffix), Dump.class, task -> {
            describe(task, "Writes the hooks' sites in " + variant + " to a file for review.");
            task.getList().set(list);
            task.follow(weave);
        });
        TaskProvider<Check> check = project.getTasks().register(Wiring.freeName(project, CHECK + suffix), Check.class, task -> {
            describe(task, "Fails if the hooks' sites in " + variant + " differ from the reviewed list.");
            task.getList().set(list);
            task.follow(weave);
            task.mustRunAfter(dump);
            task.getDumpCommand().set("gradlew " + task.getPath().replaceFirst("[^:]*$", "") + dump.getName());
        });
        project.getTasks().named("check").configure(task ->
                task.dependsOn((Callable<Object>) () -> list.exists() ? check : Collections.emptyList()));
        return Arrays.asList(dump, check);
    }

    private static File listOf(Project project, String variant) {
        return project.file("lancet-sites/" + variant + ".txt");
    }

    private static void describe(Task task, String description) {
        task.setGroup("verification");
        task.setDescription(description);
    }

    void runSites(List<String> arguments) throws IOException, InterruptedException {
        if (hasBuild()) getLogger().lifecycle("{}", run("sites", arguments));
        else getLogger().warn("warning: {}: weaving is switched off, so {} is passed over.", getPath(), getList().get());
    }

    abstract static class Dump extends SitesTask {
        private final List<String> options = new ArrayList<>();

        @Inject
        public Dump() {}

        @Option(option = "hook", description = "Lists only this hook or hook class. The file keeps the choice.")
        public void setHooks(List<String> hooks) {
            for (String hook : hooks) options.add("--hook=" + hook);
        }

        @TaskAction
        public void dump() throws IOException, InterruptedException {
            List<String> arguments = new ArrayList<>(options);
            arguments.add("--write=" + getList().get());
            runSites(arguments);
        }
    }

    abstract static class Check extends SitesTask {
        @Inject
        public Check() {}

        @Internal
        public abstract Property<String> getDumpCommand();

        @TaskAction
        public void check() throws IOException, InterruptedException {
            File list = getList().get();
            if (!list.exists()) throw new GradleException("There is no " + list + ". To write it, run: " + getDumpCommand().get());
            runSites(Arrays.asList("--check=" + list, "--accept-with=" + getDumpCommand().get()));
        }
    }
}
