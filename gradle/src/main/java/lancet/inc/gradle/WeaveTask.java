package lancet.inc.gradle;

import groovy.json.JsonSlurper;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import org.gradle.api.Action;
import org.gradle.api.DefaultTask;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.Directory;
import org.gradle.api.provider.Provider;
import org.gradle.api.specs.Specs;
import org.gradle.api.tasks.InputFiles;

/** Runs {@code lancet-inc weave}. It never touches the project while it runs, as the configuration cache demands. */
@SuppressWarnings("this-escape")
public abstract class WeaveTask extends DefaultTask {
    /** Below the build folder. It holds a folder for each task's output. */
    static final String FOLDER = "lancet-inc";

    private static final Pattern ARCHIVE = Pattern.compile("(?i).*\\.(jar|aar|zip)");

    private final Installation installation = new Installation(getProject());
    private final Provider<Directory> folder = getProject().getLayout().getBuildDirectory().dir(FOLDER);
    private final ConfigurableFileCollection classpath = getProject().files();
    private final List<String> arguments = new ArrayList<>();

    public WeaveTask() {
        setGroup("build");
        setDescription("Weaves Lancet hooks with lancet-inc.");
        // Only the weaver knows all that it depends on, such as a config file's plug-ins. It leaves unchanged outputs
        // alone, so the tasks after this one stay up to date.
        getOutputs().upToDateWhen(Specs.satisfyNone());
    }

    static String nameFor(String subject) {
        return "weave" + capitalize(subject);
    }

    static String capitalize(String name) {
        return name.isEmpty() ? name : Character.toUpperCase(name.charAt(0)) + name.substring(1);
    }

    /** Registers lazily, unless Gradle is too old for that. */
    static <T extends WeaveTask> void register(Project project, String name, Class<T> type, Action<T> configure) {
        String method = Dynamic.has(project.getTasks(), "register") ? "register" : "create";
        Dynamic.call(project.getTasks(), method, name, type, configure);
    }

    /** Classes that complete the hierarchy and are not woven. */
    @InputFiles
    public ConfigurableFileCollection getClasspath() {
        return classpath;
    }

    /** Adds options of {@code lancet-inc weave}, after those of the {@code lancetInc} block. */
    public void args(String... arguments) {
        this.arguments.addAll(Arrays.asList(arguments));
    }

    List<String> userArguments() {
        List<String> all = new ArrayList<>(installation.settings.arguments);
        if (installation.settings.getDebugHooks()) all.add("--debug-hooks");
        all.addAll(arguments);
        return all;
    }

    File outputFolder() {
        return new File(folder.get().getAsFile(), getName());
    }

    /** Where this task keeps what it replaced, for the projects that depend on this one. */
    Originals originals() {
        return new Originals(folder.get().getAsFile(), getName());
    }

    Map<?, ?> weave(List<File> inputs, String... options) throws IOException, InterruptedException {
        return weave(inputs, inputs, options);
    }

    /** Returns the JSON report. {@code inputs} stand for the files {@code given}, which the class path need not repeat. */
    Map<?, ?> weave(List<File> given, List<File> inputs, String... options) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>();
        for (File input : inputs) all.add(input.getPath());
        // A module with no classes still owes an output.
        if (inputs.isEmpty()) all.add(emptyFolder("none").getPath());
        all.addAll(Arrays.asList(options));
        Set<File> known = new HashSet<>(given);
        for (File entry : classpath) {
            if (isClassContainer(entry) && entry.exists() && !repeats(entry, known)) all.add("--classpath=" + entry);
        }
        all.addAll(userArguments());
        all.add("--json");

        File report = new File(getTemporaryDir(), "report.json");
        String messages = installation.run("weave", all, report);
        if (!messages.isEmpty()) getLogger().warn("{}", messages);
        return (Map<?, ?>) new JsonSlurper().parse(report, "UTF-8");
    }

    /** Whether an entry of the class path adds nothing to the inputs. */
    boolean repeats(File entry, Set<File> given) {
        return given.contains(entry);
    }

    File emptyFolder(String name) throws IOException {
        return Files.createDirectories(new File(getTemporaryDir(), "empty/" + name).toPath()).toFile();
    }

    /** Dependencies also bring files that hold no classes, such as POMs and native libraries. */
    static boolean isClassContainer(File file) {
        try {
            // The configuration cache notes isFile and the like, and would be dropped once the build had made the file.
            return ARCHIVE.matcher(file.getName()).matches()
                    || !Files.readAttributes(file.toPath(), BasicFileAttributes.class).isRegularFile();
        } catch (IOException notYetMade) {
            return true;
        }
    }
}
