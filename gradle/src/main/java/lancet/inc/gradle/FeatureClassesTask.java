package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.Input;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;

/** Tells an app where the classes of a dynamic feature are. An app class that a feature extends is not a leaf. */
@UntrackedTask(because = "It only lists its inputs.")
abstract class FeatureClassesTask extends DefaultTask {
    private static final String PROJECT = "project";

    @Inject
    public FeatureClassesTask() {}

    @InputFiles
    public abstract ConfigurableFileCollection getClasses();

    @Input
    public abstract Property<String> getProjectPath();

    @OutputDirectory
    public abstract DirectoryProperty getHandover();

    @TaskAction
    public void list() throws IOException {
        File folder = getHandover().get().getAsFile();
        Handover.write(folder, Handover.FEATURES, getClasses().getFiles());
        Disk.writeLines(new File(folder, PROJECT), Collections.singleton(getProjectPath().get()));
    }

    /**
     * Fails unless every dynamic feature applies the plug-in. A feature is dexed by its own project, so it would
     * otherwise be left unwoven silently.
     */
    static void requireAll(Set<String> features, List<File> handovers) throws IOException {
        Set<String> missing = new TreeSet<>(features);
        for (File folder : handovers) Files.readAllLines(new File(folder, PROJECT).toPath()).forEach(missing::remove);
        if (missing.isEmpty()) return;
        throw new GradleException("lancet-inc cannot weave the dynamic feature " + String.join(", ", missing)
                + " from its app. Add id 'lancet-inc' to the plugins of that project.");
    }
}
