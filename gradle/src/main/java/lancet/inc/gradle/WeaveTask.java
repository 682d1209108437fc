package lancet.inc.gradle;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.gradle.api.Action;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.specs.Specs;
import org.gradle.api.tasks.InputFiles;

/** Runs {@code lancet-inc weave}. It never touches the project while it runs, as the configuration cache demands. */
public abstract class WeaveTask extends DefaultTask {
    private final LancetIncExtension settings = getProject().getExtensions().getByType(LancetIncExtension.class);
    private final File projectDir = getProject().getProjectDir();
    private final ConfigurableFileCollection classpath = getProject().files();
    private final List<String> arguments = new ArrayList<>();

    public WeaveTask() {
        setGroup("build");
        setDescription("Weaves Lancet hooks with lancet-inc.");
        // Only the weaver knows all that it depends on, such as a config file's plug-ins. It leaves unchanged outputs
        // alone, so the tasks after this one stay up to date.
        getOutputs().upToDateWhen(Specs.satisfyNone());
    }

    /** Returns the task's provider, or the task itself where Gradle is too old to have providers. */
    static <T extends WeaveTask> Object register(Project project, String subject, Class<T> type, Action<T> configure) {
        String name = "weave" + Character.toUpperCase(subject.charAt(0)) + subject.substring(1);
        String method = Dynamic.has(project.getTasks(), "register") ? "register" : "create";
        return Dynamic.call(project.getTasks(), method, name, type, configure);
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

    /** Returns the file that holds the JSON report. */
    File weave(List<File> inputs, String... options) throws IOException, InterruptedException {
        List<String> all = new ArrayList<>();
        for (File input : inputs) all.add(input.getPath());
        all.addAll(Arrays.asList(options));
        for (File entry : classpath) {
            if (isClassContainer(entry) && entry.exists() && !inputs.contains(entry)) all.add("--classpath=" + entry);
        }
        all.addAll(settings.arguments);
        all.addAll(arguments);

        // A class path is far longer than a command line may be on Windows.
        File argumentFile = new File(getTemporaryDir(), "arguments.txt");
        Files.write(argumentFile.toPath(), all.stream().map(WeaveTask::quote).collect(Collectors.toList()));
        File report = new File(getTemporaryDir(), "report.json");
        String commandLine = NpmPackage.commandLine().getPath();
        run(new ProcessBuilder(settings.getNode(), commandLine, "weave", "--json", "@" + argumentFile)
                .directory(projectDir)
                .redirectOutput(report));
        return report;
    }

    File emptyFolder(String name) throws IOException {
        return Files.createDirectories(new File(getTemporaryDir(), "empty/" + name).toPath()).toFile();
    }

    /** Dependencies also bring files that hold no classes, such as POMs and native libraries. */
    static boolean isClassContainer(File file) {
        return !file.isFile() || file.getName().matches("(?i).*\\.(jar|aar|zip)");
    }

    private static String quote(String argument) {
        return '"' + argument.replace("\"", "\"\"") + '"';
    }

    private void run(ProcessBuilder command) throws IOException, InterruptedException {
        Process process;
        try {
            process = command.start();
        } catch (IOException cause) {
            throw new GradleException("lancet-inc cannot start \"" + settings.getNode()
                    + "\". Install Node.js 20 or later, or set lancetInc.node to its path.", cause);
        }
        try (BufferedReader errors =
                new BufferedReader(new InputStreamReader(process.getErrorStream(), StandardCharsets.UTF_8))) {
            String messages = errors.lines().collect(Collectors.joining("\n"));
            if (process.waitFor() != 0) throw new GradleException("lancet-inc failed:\n" + messages);
            if (!messages.isEmpty()) getLogger().warn("{}", messages);
        } finally {
            process.destroy();
        }
    }
}
