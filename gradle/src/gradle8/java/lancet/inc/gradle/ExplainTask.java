package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.provider.MapProperty;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;
import org.gradle.api.tasks.options.Option;

/** Runs a command that explains the last build. It weaves nothing itself, so that it can say what that build did. */
@UntrackedTask(because = "It only prints.")
abstract class ExplainTask extends DefaultTask {
    private static final List<String> CACHE_OPTIONS = Arrays.asList("--cache-dir", "--config", "--variant");

    final List<String> arguments = new ArrayList<>();
    private final Installation installation = new Installation(getProject());
    private String variant;

    /** For each weave task, the options that find its cache and its output there. */
    @Internal
    public abstract MapProperty<String, List<String>> getBuilds();

    static void apply(Project project) {
        // After the build script, whose own tasks keep their names.
        project.afterEvaluate(evaluated -> project.afterEvaluate(late -> {
            register(project, "why", Why.class, "Explains what the last build wove into a class, and why.");
            register(project, "hooks", Hooks.class, "Lists the hooks of the last build, and what each one hit.");
        }));
    }

    private static void register(Project project, String command, Class<? extends ExplainTask> type, String description) {
        boolean isTaken = project.getTasks().getNames().contains(command);
        project.getTasks().register(isTaken ? "lancet" + WeaveTask.capitalize(command) : command, type, task -> {
            task.setGroup("help");
            task.setDescription(description);
            task.mustRunAfter(project.getTasks().withType(WeaveTask.class));
            task.getBuilds().set(project.provider(() -> builds(project)));
        });
    }

    private static Map<String, List<String>> builds(Project project) {
        Map<String, List<String>> builds = new TreeMap<>();
        for (WeaveTask task : project.getTasks().withType(WeaveTask.class)) {
            List<String> options = cacheOptions(task.userArguments());
            options.add("--out=" + task.outputFolder());
            builds.put(task.getName(), options);
        }
        return builds;
    }

    private static List<String> cacheOptions(List<String> all) {
        List<String> options = new ArrayList<>();
        for (int index = 0; index < all.size(); index++) {
            String argument = all.get(index);
            if (!CACHE_OPTIONS.contains(argument.split("=")[0])) continue;
            options.add(argument);
            if (!argument.contains("=") && index + 1 < all.size()) options.add(all.get(++index));
        }
        return options;
    }

    @Option(option = "variant", description = "The variant or source set, such as debug or test. By default, the last built.")
    public void setVariant(String variant) {
        this.variant = variant;
    }

    @Option(option = "json", description = "Prints JSON.")
    public void setJson(boolean json) {
        if (json) arguments.add("--json");
    }

    void explain(String command, String... subjects) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>(arguments);
        all.addAll(variant == null ? cacheOptions(installation.settings.arguments) : optionsOfVariant());
        all.addAll(Arrays.asList(subjects));
        File output = new File(getTemporaryDir(), "output.txt");
        String messages = installation.run(command, all, output);
        if (!messages.isEmpty()) getLogger().warn("{}", messages);
        getLogger().quiet("{}", new String(Disk.read(output), StandardCharsets.UTF_8).trim());
    }

    private List<String> optionsOfVariant() {
        Map<String, List<String>> builds = getBuilds().get();
        List<String> options = builds.get(WeaveTask.nameFor(variant));
        if (options != null) return options;
        throw new GradleException("lancet-inc has no task " + WeaveTask.nameFor(variant) + " for the variant \"" + variant
                + "\". It has " + String.join(", ", builds.keySet()) + ".");
    }

    abstract static class Why extends ExplainTask {
        private String className;

        @Inject
        public Why() {}

        @Option(option = "class", description = "The class to explain, such as com.shop.Cart or Cart.")
        public void setClassName(String className) {
            this.className = className;
        }

        @TaskAction
        public void why() throws IOException, InterruptedException {
            if (className == null) throw new GradleException("Name a class: " + getPath() + " --class com.shop.Cart");
            explain("why", className);
        }
    }

    abstract static class Hooks extends ExplainTask {
        @Inject
        public Hooks() {}

        @Option(option = "sites", description = "Lists each site that a hook hit.")
        public void setSites(boolean sites) {
            if (sites) arguments.add("--sites");
        }

        @TaskAction
        public void hooks() throws IOException, InterruptedException {
            explain("hooks");
        }
    }
}
