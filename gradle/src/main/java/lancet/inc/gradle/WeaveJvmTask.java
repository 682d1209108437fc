package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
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
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.TaskAction;

/** Weaves a run-time class path: each jar and class folder gets a woven twin. */
@SuppressWarnings("this-escape")
public class WeaveJvmTask extends WeaveTask {
    private final ConfigurableFileCollection runtimeClasspath = getProject().files();
    /** The home of the JDK that completes the hierarchy. */
    Provider<File> jdk = JvmWiring.compilerHome(getProject(), "compileJava");
    /** Whether other projects get these classes, in this one's jar. */
    boolean isPublished;
    /** Whether the task does nothing if the build script has put woven classes on the class path itself. */
    boolean yieldsToScript;

    @InputFiles
    public ConfigurableFileCollection getRuntimeClasspath() {
        return runtimeClasspath;
    }

    @OutputDirectory
    public File getOutputDirectory() {
        return outputFolder();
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
        if (twins.isEmpty() && yieldsToScript) return;
        List<File> given = new ArrayList<>();
        // A compiler that had no sources leaves no folder. A stand-in keeps the numbering of the others.
        for (File input : twins.keySet()) {
            given.add(input.exists() ? input : emptyFolder(given.size() + "/" + input.getName()));
        }
        List<File> inputs = new UnwovenModules(given, new File(getTemporaryDir(), "modules"), Disk::sha256).inputs;
        Map<?, ?> report = weave(given, inputs, "--out=" + getOutputDirectory(), "--classpath=" + jdk.get());

        List<?> outputs = (List<?>) report.get("outputs");
        List<String> written = new ArrayList<>();
        for (Object pair : outputs) written.add(new File((String) ((Map<?, ?>) pair).get("output")).getName());
        List<String> expected = twins.values().stream().map(File::getName).collect(Collectors.toList());
        if (!written.equals(expected)) {
            throw new GradleException("lancet-inc wrote " + written + ", but the build will read " + expected + ".");
        }
        if (isPublished) keepOriginals(twins, report);
    }

    private void keepOriginals(Map<File, File> twins, Map<?, ?> report) throws IOException {
        List<File> folders = twins.keySet().stream().filter(File::isDirectory).collect(Collectors.toList());
        Map<String, File> woven = new HashMap<>();
        for (File folder : folders) {
            for (String name : Disk.filesBelow(folder)) {
                File twin = new File(twins.get(folder), name);
                // A class that gains a hook or a bridge grows.
                if (name.endsWith(".class") && twin.length() != new File(folder, name).length() && twin.isFile()) {
                    woven.putIfAbsent(name, twin);
                }
            }
        }
        try (ClassPath compiled = new ClassPath(folders)) {
            originals().keep(woven, compiled, Disk::sha256, report);
        }
    }

    /** Gradle asks for the outputs' names before the weaver has run, so this follows the weaver's rule for them. */
    private Map<File, File> twins() {
        Set<File> inputs = runtimeClasspath.filter(WeaveTask::isClassContainer).getFiles();
        File allOutputs = outputFolder().getParentFile();
        if (yieldsToScript && inputs.stream().anyMatch(input -> input.toPath().startsWith(allOutputs.toPath()))) {
            return Collections.emptyMap();
        }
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
