package lancet.inc.gradle;

import groovy.json.JsonSlurper;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.model.ObjectFactory;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Provider;
import org.gradle.api.provider.SetProperty;
import org.gradle.api.services.BuildService;
import org.gradle.api.services.BuildServiceParameters;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.UntrackedTask;

/** Runs {@code lancet-inc weave}. It never touches the project while it runs, as the configuration cache demands. */
@UntrackedTask(because = WeaveTask.WHY_UNTRACKED)
@SuppressWarnings("this-escape")
public abstract class WeaveTask extends DefaultTask {
    /** The plug-in's folder within the build folder. It holds a folder for each task's output. */
    static final String FOLDER = "lancet-inc";
    static final String WHY_UNTRACKED = "Only the weaver knows all that it reads. It leaves unchanged outputs alone.";

    private static final Pattern ARCHIVE = Pattern.compile("(?i).*\\.(jar|aar|zip)");

    private final Installation installation = new Installation(getProject());
    final LibraryNames libraryNames = new LibraryNames(getProject());
    final List<File> projectFolders =
            getProject().getRootProject().getAllprojects().stream().map(Project::getProjectDir).collect(Collectors.toList());
    Provider<Messages.Shown> shown;

    /** A project's weave tasks share one cache, which takes one weaver at a time. Gradle runs other work while they wait. */
    abstract static class CacheTurn implements BuildService<BuildServiceParameters.None> {
        @Inject
        public CacheTurn() {}
    }

    static void configureAll(Project project, LancetIncExtension settings) {
        Provider<CacheTurn> turn = project.getGradle().getSharedServices().registerIfAbsent(
                "lancet-inc cache of " + project.getPath(), CacheTurn.class, spec -> spec.getMaxParallelUsages().set(1));
        Provider<Messages.Shown> shown = Messages.Shown.of(project);
        project.getTasks().withType(WeaveTask.class).configureEach(task -> {
            task.setGroup("build");
            task.setDescription("Weaves Lancet hooks with lancet-inc.");
            task.usesService(turn);
            task.usesService(shown);
            task.shown = shown;
            task.getArguments().addAll(project.provider(() -> settings.argumentsFor(task.getVariantNames().get())));
            task.getBuildDirectory().set(project.getLayout().getBuildDirectory());
            task.getOutputDirectory().set(Wiring.folder(project, task.getName()));
            task.getHandover().set(Handover.folderOf(project, task.getName()));
        });
    }

    static String nameFor(String subject) {
        return "weave" + Wiring.capitalize(subject);
    }

    /** Classes that complete the hierarchy and are not woven. */
    @InputFiles
    public abstract ConfigurableFileCollection getClasspath();

    /** For a task that weaves tests: the main code and its libraries. */
    @InputFiles
    public abstract ConfigurableFileCollection getShipped();

    /** What the modules that weave themselves hand over. */
    @InputFiles
    public abstract ConfigurableFileCollection getWovenModules();

    /** Options of {@code lancet-inc weave}. Those of the {@code lancetInc} block come first. */
    @Input
    public abstract ListProperty<String> getArguments();

    /** The names that select this task in {@code lancetInc.variant}. */
    @Internal
    public abstract SetProperty<String> getVariantNames();

    @Internal
    public abstract DirectoryProperty getBuildDirectory();

    /** The folders of this project's sources, in which messages look for the files of hooks. */
    @Internal
    public abstract ConfigurableFileCollection getSourceRoots();

    @Inject
    protected abstract ObjectFactory getObjects();

    @OutputDirectory
    public abstract DirectoryProperty getOutputDirectory();

    @OutputDirectory
    public abstract DirectoryProperty getHandover();

    /** Adds to {@link #getArguments}. */
    public void args(String... arguments) {
        getArguments().addAll(arguments);
    }

    /** Sorts the names of source sets. Several variants may each have a file of one name, and this task means its own. */
    List<String> withVariantsFirst(Collection<String> sourceSets) {
        List<String> sorted = new ArrayList<>(sourceSets);
        sorted.sort(Comparator.comparing((String name) -> !getVariantNames().get().contains(name)).thenComparing(name -> name));
        return sorted;
    }

    File outputFolder() {
        return getOutputDirectory().get().getAsFile();
    }

    File handoverFolder() {
        return getHandover().get().getAsFile();
    }

    boolean isBuiltHere(File file) {
        return file.toPath().startsWith(getBuildDirectory().get().getAsFile().toPath());
    }

    UnwovenModules unweave(List<File> given) throws IOException {
        return new UnwovenModules(given, Handover.foldersIn(getWovenModules()), new File(getTemporaryDir(), "modules"));
    }

    /**
     * Returns the JSON report. Each of the {@code inputs} is the file at the same position in {@code given}, or a
     * substitute for that file.
     */
    Map<?, ?> weave(List<File> given, List<File> inputs, List<String> options) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>();
        for (File input : inputs) all.add(input.getPath());
        // A module with no classes still owes an output.
        if (inputs.isEmpty()) all.add(emptyFolder("none").getPath());
        all.addAll(options);
        Set<File> known = new HashSet<>(given);
        for (File element : getClasspath()) {
            if (isClassContainer(element) && element.exists() && !repeats(element, known)) all.add("--classpath=" + element);
        }
        if (!getShipped().isEmpty()) all.addAll(rolesInTests(given, inputs));
        all.addAll(libraryNames.options(given, inputs, this::isBuiltHere));
        all.addAll(getArguments().get());
        all.add("--json");

        File report = new File(getTemporaryDir(), "report.json");
        installation.weave(all, report, new Messages(this, given));
        return (Map<?, ?>) new JsonSlurper().parse(report, "UTF-8");
    }

    /** Whether an element of the class path adds nothing to the inputs. */
    boolean repeats(File element, Set<File> given) {
        return given.contains(element);
    }

    /**
     * Tells the weaver which inputs only the tests have. Tests may get another version of a library that ships, or an
     * instrumented copy, so an input counts as shipped if it shares a class name with a shipped file.
     */
    private List<String> rolesInTests(List<File> given, List<File> inputs) throws IOException {
        Set<File> shipped = getShipped().filter(WeaveTask::isClassContainer).getFiles();
        List<File> replaced = new ArrayList<>(shipped);
        replaced.removeAll(given);
        List<String> options = new ArrayList<>();
        try (ClassPath classes = new ClassPath(replaced)) {
            Set<String> names = new HashSet<>();
            for (File container : replaced) names.addAll(classes.entriesOf(container));
            names.removeIf(name -> !ClassPath.isPlainClass(name));
            for (int position = 0; position < given.size(); position++) {
                File file = given.get(position);
                if (shipped.contains(file) || classes.entriesOf(file).stream().anyMatch(names::contains)) continue;
                boolean isOwn = file.isDirectory() || isBuiltHere(file);
                options.add((isOwn ? "--test-classes=" : "--test-library=") + inputs.get(position));
            }
        }
        return options;
    }

    File emptyFolder(String name) throws IOException {
        return Files.createDirectories(new File(getTemporaryDir(), "empty/" + name).toPath()).toFile();
    }

    /** Dependencies also bring files that hold no classes, such as POMs and native libraries. */
    static boolean isClassContainer(File file) {
        try {
            // Avoids File.isFile, which the configuration cache records. Creating the file would then invalidate that
            // cache.
            return ARCHIVE.matcher(file.getName()).matches()
                    || !Files.readAttributes(file.toPath(), BasicFileAttributes.class).isRegularFile();
        } catch (IOException notYetMade) {
            return true;
        }
    }
}
