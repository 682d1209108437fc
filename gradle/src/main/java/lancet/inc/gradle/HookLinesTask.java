package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import javax.inject.Inject;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileCollection;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.TaskProvider;
import org.gradle.api.tasks.UntrackedTask;

/** Saves a variant's file of hook lines, which leads from a crash to the hook's source, beside R8's mapping file. */
@UntrackedTask(because = AfterWeaveTask.WHY_UNTRACKED)
abstract class HookLinesTask extends AfterWeaveTask {
    private static final String FILE = "hook-lines.json";

    @Inject
    public HookLinesTask() {}

    @OutputFile
    public abstract RegularFileProperty getFile();

    /** Holds a copy for the task that runs R8, which may be in another project. */
    @OutputDirectory
    public abstract DirectoryProperty getHandover();

    static TaskProvider<HookLinesTask> register(Project project, String variant, TaskProvider<? extends WeaveTask> weave) {
        String name = Wiring.freeName(project, "hookLines" + Wiring.capitalize(variant));
        return project.getTasks().register(name, HookLinesTask.class, task -> {
            task.setDescription("Saves what the line numbers of woven code stand for in " + variant + ".");
            task.follow(weave);
            task.getFile().set(project.getLayout().getBuildDirectory().file("outputs/mapping/" + variant + "/" + FILE));
            task.getHandover().set(Handover.folderOf(project, name));
        });
    }

    @TaskAction
    public void save() throws IOException, InterruptedException {
        File file = getFile().get().getAsFile();
        File copy = getHandover().file(FILE).get().getAsFile();
        Files.deleteIfExists(file.toPath());
        Files.deleteIfExists(copy.toPath());
        if (!hasBuild()) return;
        run("lines", Collections.singletonList("--write=" + file));
        Files.copy(file.toPath(), copy.toPath());
    }

    /**
     * Has the task that runs R8 end by adding the hooks' frames to its mapping file. So every later task gets them, the
     * ones that pack the file into a bundle or upload it included, and so does the build cache.
     */
    static void addToMapping(Task minify, FileCollection handovers) {
        minify.getInputs().files(handovers).withPropertyName("lancetIncHookLines").withPathSensitivity(PathSensitivity.RELATIVE);
        minify.doLast(new AddFrames(new Installation(minify.getProject()), handovers));
    }

    /** A class, not a lambda, so that Gradle can tell whether the task has changed. */
    private static final class AddFrames implements Action<Task> {
        private final Installation installation;
        private final FileCollection handovers;

        AddFrames(Installation installation, FileCollection handovers) {
            this.installation = installation;
            this.handovers = handovers;
        }

        @Override
        public void execute(Task minify) {
            List<File> mappings = new ArrayList<>(minify.getOutputs().getFiles().getFiles());
            mappings.removeIf(file -> !file.getName().equals("mapping.txt"));
            if (mappings.size() != 1) throw AgpInternals.unknown("the mapping file of " + minify.getPath());
            try {
                for (File folder : Handover.foldersIn(handovers)) {
                    File lines = new File(folder, FILE);
                    if (!lines.exists()) continue;
                    List<String> arguments = Arrays.asList("--from=" + lines, "--mapping=" + mappings.get(0));
                    installation.run("lines", arguments, new File(minify.getTemporaryDir(), "lancet-inc/output.txt"));
                }
            } catch (IOException | InterruptedException cause) {
                throw new GradleException("lancet-inc cannot add the hooks' frames to " + mappings.get(0) + ": " + cause, cause);
            }
        }
    }
}
