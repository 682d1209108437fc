package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Property;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.TaskAction;
import org.gradle.api.tasks.UntrackedTask;

/** Weaves a run-time class path: each jar and class folder gets a woven copy, called its twin. */
@UntrackedTask(because = WeaveTask.WHY_UNTRACKED)
public abstract class WeaveJvmTask extends WeaveTask {
    @InputFiles
    public abstract ConfigurableFileCollection getRuntimeClasspath();

    /** The home of the JDK that completes the hierarchy. */
    @Internal
    public abstract DirectoryProperty getJdk();

    /** Set if other projects consume these classes through this project's jar. */
    @Internal
    public abstract Property<Boolean> getPublished();

    /** The given files, with each one that this task weaves replaced by its twin. */
    public FileCollection woven(FileCollection originals) {
        Callable<List<File>> replaced = () -> {
            Map<File, File> twins = twins();
            return originals.getFiles().stream().map(file -> twins.getOrDefault(file, file)).collect(Collectors.toList());
        };
        return getObjects().fileCollection().from(replaced).builtBy(this, originals);
    }

    @TaskAction
    public void weave() throws IOException, InterruptedException {
        Map<File, File> twins = twins();
        if (!isWovenByScript()) weave(twins);
        Handover.write(handoverFolder(), Handover.INPUTS, twins.keySet());
        Handover.write(handoverFolder(), Handover.OUTPUTS, twins.values());
    }

    private void weave(Map<File, File> twins) throws IOException, InterruptedException {
        List<File> given = new ArrayList<>(twins.keySet());
        List<File> inputs = unweave(given).inputs;
        // A compiler that had no sources leaves no folder. An empty folder takes its place, so that outputs of the same
        // name keep their numbers.
        for (int position = 0; position < inputs.size(); position++) {
            if (!inputs.get(position).exists()) inputs.set(position, emptyFolder(position + "/" + inputs.get(position).getName()));
        }
        Map<?, ?> report = weave(given, inputs, Arrays.asList("--out=" + outputFolder(), "--classpath=" + getJdk().get()));

        List<String> written = new ArrayList<>();
        for (Object pair : (List<?>) report.get("outputs")) {
            written.add(new File((String) ((Map<?, ?>) pair).get("output")).getName());
        }
        List<String> expected = twins.values().stream().map(File::getName).collect(Collectors.toList());
        if (!twins.isEmpty() && !written.equals(expected)) {
            throw new GradleException("lancet-inc wrote " + written + ", but the build will read " + expected + ".");
        }
        if (!getPublished().getOrElse(false)) return;
        List<File> folders = given.stream().filter(File::isDirectory).collect(Collectors.toList());
        Map<String, byte[]> changes = new HashMap<>();
        for (File folder : folders) changesIn(folder, twins.get(folder)).forEach(changes::putIfAbsent);
        UnwovenModules.handOver(handoverFolder(), changes, folders, report);
        Handover.write(handoverFolder(), MinifiedModules.LIST, Collections.emptyList());
    }

    /** The files that weaving added or changed, found by comparing an input with its twin. */
    static Map<String, byte[]> changesIn(File input, File twin) throws IOException {
        Map<String, byte[]> changes = new TreeMap<>();
        try (ClassPath classes = new ClassPath(Arrays.asList(input, twin))) {
            for (String entry : classes.entriesOf(twin)) {
                if (classes.crcOrSize(twin, entry) != classes.crcOrSize(input, entry)) changes.put(entry, classes.read(twin, entry));
            }
        }
        return changes;
    }

    /** Whether the build script has put another task's twins on this class path. They must not be woven again. */
    private boolean isWovenByScript() {
        Path allOutputs = getBuildDirectory().get().dir(FOLDER).getAsFile().toPath();
        return getRuntimeClasspath().getFiles().stream().anyMatch(input -> input.toPath().startsWith(allOutputs));
    }

    /**
     * Maps each input to its twin. Gradle needs the outputs' names before the weaver has run, so this method repeats
     * the weaver's naming rule.
     */
    private Map<File, File> twins() {
        if (!getEnabled() || isWovenByScript()) return Collections.emptyMap();
        Set<File> inputs = getRuntimeClasspath().filter(WeaveTask::isClassContainer).getFiles();
        Set<String> asked = inputs.stream().map(input -> fold(input.getName())).collect(Collectors.toSet());
        File folder = getBuildDirectory().get().dir(FOLDER + "/" + getName()).getAsFile();
        Set<String> taken = new HashSet<>();
        Map<File, File> twins = new LinkedHashMap<>();
        for (File input : inputs) {
            String name = input.getName();
            for (int number = 2; taken.contains(fold(name)) || (number > 2 && asked.contains(fold(name))); number++) {
                name = input.getName().replaceFirst("(?i)(?<=.)(\\.(?:jar|aar|zip|war))?$", "-" + number + "$1");
            }
            taken.add(fold(name));
            twins.put(input, new File(folder, name));
        }
        return twins;
    }

    private static String fold(String name) {
        return Normalizer.normalize(name, Normalizer.Form.NFC).toLowerCase(Locale.ROOT);
    }
}
