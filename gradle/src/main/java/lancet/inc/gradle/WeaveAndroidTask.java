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
import org.gradle.api.tasks.Optional;
import org.gradle.api.tasks.OutputFile;
import org.gradle.api.tasks.TaskAction;

/** Weaves jars and class folders into one jar. The Android Gradle Plugin can set the three properties. */
public abstract class WeaveAndroidTask extends WeaveTask {
    @InputFiles
    public abstract ListProperty<RegularFile> getJars();

    @InputFiles
    public abstract ListProperty<Directory> getDirectories();

    /** Not set in a variant whose classes are swapped in. */
    @Optional
    @OutputFile
    public abstract RegularFileProperty getOutputJar();

    @TaskAction
    public void weave() throws IOException, InterruptedException {
        weave(givenClasses(), "--out-jar=" + getOutputJar().get().getAsFile());
    }

    /** A compiler that had no sources leaves no folder, which is left out. */
    List<File> givenClasses() {
        List<File> inputs = new ArrayList<>();
        for (Directory directory : getDirectories().get()) inputs.add(directory.getAsFile());
        for (RegularFile jar : getJars().get()) inputs.add(jar.getAsFile());
        inputs.removeIf(input -> !input.exists());
        return inputs;
    }
}
