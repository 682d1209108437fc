package lancet.inc.gradle;

import groovy.json.JsonSlurper;
import java.io.File;
import java.io.IOException;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.TaskAction;

/** Weaves a run-time class path: each jar and class folder gets a woven twin. */
public class WeaveJvmTask extends WeaveTask {
    private final ConfigurableFileCollection runtimeClasspath = getProject().files();
    private final Provider<Directory> out = getProject().getLayout().getBuildDirectory().dir("lancet-inc/" + getName());

    @InputFiles
    public ConfigurableFileCollection getRuntimeClasspath() {
        return runtimeClasspath;
    }

    @OutputDirectory
    public File getOutputDirectory() {
        return out.get().getAsFile();
    }

    /** The given files, with each one that this task weaves replaced by its twin. */
    public FileCollection woven(FileCollection originals) {
        Callable<List<File>> replaced = () -> {
            Map<File, File> twins = twins();
            return originals.getFiles().stream().map(file -> twins.getOrDefault(file, file)).collect(Collectors.toList());
        };
        return getProject().files(replaced).builtBy(this, originals);
    }

    @TaskAction
    public void weave() throws IOException, InterruptedException {
        Map<File, File> twins = twins();
        List<File> inputs = new ArrayList<>();
        // A compiler that had no sources leaves no folder. A stand-in keeps the numbering of the others.
        for (File input : twins.keySet()) {
            inputs.add(input.exists() ? input : emptyFolder(inputs.size() + "/" + input.getName()));
        }
        File report = weave(inputs, "--out=" + getOutputDirectory(), "--classpath=" + System.getProperty("java.home"));

        List<?> outputs = (List<?>) ((Map<?, ?>) new JsonSlurper().parse(report, "UTF-8")).get("outputs");
        List<String> written = new ArrayList<>();
        for (Object pair : outputs) written.add(new File((String) ((Map<?, ?>) pair).get("output")).getName());
        List<String> expected = twins.values().stream().map(File::getName).collect(Collectors.toList());
        if (!written.equals(expected)) {
            throw new GradleException("lancet-inc wrote " + written + ", but the build will read " + expected + ".");
        }
    }

    /** Gradle asks for the outputs' names before the weaver has run, so this follows the weaver's rule for them. */
    private Map<File, File> twins() {
        Set<File> inputs = runtimeClasspath.filter(WeaveTask::isClassContainer).getFiles();
        Set<String> asked = inputs.stream().map(input -> fold(input.getName())).collect(Collectors.toSet());
        Set<String> taken = new HashSet<>();
        Map<File, File> twins = new LinkedHashMap<>();
        for (File input : inputs) {
            String name = input.getName();
            for (int number = 2; taken.contains(fold(name)) || (number > 2 && asked.contains(fold(name))); number++) {
                name = input.getName().replaceFirst("(?i)(?<=.)(\\.(?:jar|aar|zip|war))?$", "-" + number + "$1");
            }
            taken.add(fold(name));
            twins.put(input, new File(getOutputDirectory(), name));
        }
        return twins;
    }

    private static String fold(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFC).toLowerCase(Locale.ROOT);
    }
}
