package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.gradle.api.file.Directory;
import org.gradle.api.file.RegularFile;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.TaskAction;

/** Weaves a variant's classes into one jar. The Android Gradle Plugin sets the three properties. */
public abstract class WeaveAndroidTask extends WeaveTask {
    @InputFiles
    public abstract ListProperty<RegularFile> getJars();

    @InputFiles
    public abstract ListProperty<Directory> getDirectories();

    @OutputFile
    public abstract RegularFileProperty getOutputJar();

    @TaskAction
    public void weave() throws IOException, InterruptedException {
        List<File> inputs = new ArrayList<>();
        for (Directory directory : getDirectories().get()) inputs.add(directory.getAsFile());
        for (RegularFile jar : getJars().get()) inputs.add(jar.getAsFile());
        // A compiler that had no sources leaves no folder, and a module with no classes still owes a jar.
        inputs.removeIf(input -> !input.exists());
        if (inputs.isEmpty()) inputs.add(emptyFolder("none"));
        weave(inputs, "--out-jar=" + getOutputJar().get().getAsFile());
    }
}
