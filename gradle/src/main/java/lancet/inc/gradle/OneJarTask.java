package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;

/** Writes a dynamic feature's woven classes into one jar, which only the R8 of a minified app asks for. */
@UntrackedTask(because = "It reads the files that the weave task lists.")
abstract class OneJarTask extends DefaultTask {
    @Inject
    public OneJarTask() {}

    @InputFiles
    public abstract ConfigurableFileCollection getHandover();

    @OutputFile
    public abstract RegularFileProperty getJar();

    @TaskAction
    public void write() throws IOException {
        write(getJar().get().getAsFile(), getHandover().getSingleFile(), ClassPath::isPlainClass, getTemporaryDir());
    }

    /** Joins the changes and the inputs that a weave task has listed, unless no file has changed. */
    static void write(File jar, File handover, Predicate<String> isWanted, File scratch) throws IOException {
        List<File> sources = Handover.read(handover, Handover.OUTPUTS);
        sources.addAll(Handover.read(handover, Handover.INPUTS));
        Disk.unlessDone(new File(scratch, "jar.done"), sources, Collections.singletonList(jar),
                () -> Jars.join(jar, Collections.emptyMap(), sources, isWanted));
    }
}
