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
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.MapProperty;
import org.gradle.api.reporting.ReportingExtension;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.UntrackedTask;
import org.gradle.api.tasks.options.Option;

/** Runs a command that explains the last build. It weaves nothing itself, so that it can say what that build did. */
@UntrackedTask(because = "It reads the weaver's cache, which Gradle does not track.")
abstract class ExplainTask extends DefaultTask {
    private static final List<String> CACHE_OPTIONS = Arrays.asList("--cache-dir", "--config", "--variant");

    final List<String> arguments = new ArrayList<>();
    private final Installation installation = new Installation(getProject());
    String variant;

    /**
     * For each weave task, the options that locate its cache. The last item is the task's output folder, which
     * identifies the build in that cache.
     */
    @Internal
    public abstract MapProperty<String, List<String>> getBuilds();

    /** The options of the {@code lancetInc} block. */
    @Internal
    public abstract ListProperty<String> getCommonArguments();

    static void registerAll(Project project) {
        project.getPluginManager().apply("reporting-base");
        DirectoryProperty reports = project.getExtensions().getByType(ReportingExtension.class).getBaseDirectory();
        // Registered after the build script has run, so that a script's own task of the same name keeps that name.
        Wiring.last(project, () -> {
            register(project, "why", Why.class, "Explains what the last build wove into a class, and why.");
            register(project, "hooks", Hooks.class, "Lists the hooks of the last build, and what each one hit.");
            register(project, "report", Report.class, "Writes a page that shows what the last build wove.")
                    .configure(task -> task.getFolder().convention(reports.dir(WeaveTask.FOLDER)));
        });
    }

    private static <T extends ExplainTask> TaskProvider<T> register(
            Project project, String command, Class<T> type, String description) {
        return project.getTasks().register(Wiring.freeName(project, command), type, task -> {
            task.setGroup("help");
            task.setDescription(description);
            task.mustRunAfter(project.getTasks().withType(WeaveTask.class));
            task.getCommonArguments().set(project.getExtensions().getByType(LancetIncExtension.class).getArguments());
            task.getBuilds().set(project.provider(() -> builds(project)));
        });
    }

    private static Map<String, List<String>> builds(Project project) {
        Map<String, List<String>> builds = new TreeMap<>();
        for (WeaveTask task : project.getTasks().withType(WeaveTask.class)) {
            List<String> options = cacheOptions(task.getArguments().get());
            options.add(task.outputFolder().getPath());
            builds.put(task.getName(), options);
        }
        return builds;
    }

    static List<String> cacheOptions(List<String> all) {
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

    /** Returns what the command printed. {@code buildFlag} is the command's flag for naming a build's output. */
    String run(String command, String buildFlag, String... more) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>(arguments);
        all.addAll(variant == null ? cacheOptions(getCommonArguments().get()) : optionsOfVariant(buildFlag));
        all.addAll(Arrays.asList(more));
        File output = new File(getTemporaryDir(), "output.txt");
        String messages = installation.run(command, all, output);
        if (!messages.isEmpty()) getLogger().warn("{}", messages);
        return new String(Disk.read(output), StandardCharsets.UTF_8).trim();
    }

    private List<String> optionsOfVariant(String buildFlag) {
        Map<String, List<String>> builds = getBuilds().get();
        String task = WeaveTask.nameFor(variant);
        if (!builds.containsKey(task)) {
            throw new GradleException("lancet-inc has no task " + task + " for the variant \"" + variant + "\". It has "
                    + String.join(", ", builds.keySet()) + ".");
        }
        List<String> options = new ArrayList<>(builds.get(task));
        options.add(options.size() - 1, buildFlag);
        return options;
    }

    /** A command whose answer is text. */
    abstract static class Printing extends ExplainTask {
        @Option(option = "json", description = "Prints JSON.")
        public void setJson(boolean json) {
            if (json) arguments.add("--json");
        }

        void explain(String command, String... subjects) throws IOException, InterruptedException {
            getLogger().quiet("{}", Messages.WORDING.of(run(command, "--out", subjects)));
        }
    }

    abstract static class Why extends Printing {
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

    abstract static class Hooks extends Printing {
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

    abstract static class Report extends ExplainTask {
        @Inject
        public Report() {}

        /** Holds {@code index.html}, and a page for each variant that was asked for by name. */
        @Internal
        public abstract DirectoryProperty getFolder();

        @TaskAction
        public void report() throws IOException, InterruptedException {
            File page = new File(getFolder().get().getAsFile(), (variant == null ? "index" : variant) + ".html");
            run("report", "--build", "--out=" + page);
            getLogger().quiet("The report is at {}", page.toPath().toUri());
        }
    }
}
