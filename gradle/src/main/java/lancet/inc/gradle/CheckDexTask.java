package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.InputFile;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.DisableCachingByDefault;

/** Checks before packaging that the merged dex holds each woven class exactly once, and none of their originals. */
@DisableCachingByDefault(because = "It is quicker than a cache.")
abstract class CheckDexTask extends DefaultTask {
    private static final int MOST_NAMED = 5;

    @Inject
    public CheckDexTask() {}

    /** The dex that is packaged. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getMerged();

    /** The dex of the woven classes, before merging. */
    @InputFiles
    @PathSensitive(PathSensitivity.RELATIVE)
    public abstract ConfigurableFileCollection getWovenDex();

    @InputFile
    @PathSensitive(PathSensitivity.NONE)
    public abstract RegularFileProperty getWoven();

    @InputFile
    @PathSensitive(PathSensitivity.NONE)
    public abstract RegularFileProperty getReplaced();

    /** Caches which replaced classes each merged dex file holds, so that only changed files are read. */
    @OutputDirectory
    public abstract DirectoryProperty getNotes();

    @TaskAction
    public void check() throws IOException {
        File list = getReplaced().get().getAsFile();
        Set<String> replaced = new HashSet<>(Files.readAllLines(list.toPath()));
        Set<String> woven = new HashSet<>(Files.readAllLines(getWoven().get().getAsFile().toPath()));
        Set<String> expected = new HashSet<>();
        for (File file : getWovenDex().getAsFileTree()) expected.addAll(describe(file, replaced));

        Set<String> problems = new TreeSet<>();
        Set<String> seen = new HashSet<>();
        for (String line : describeMerged(list, replaced)) {
            String name = line.substring(line.indexOf(' ') + 1);
            if (!seen.add(name)) problems.add(name + " is there twice");
            // The merge renames and deduplicates D8's synthetic classes, so those cannot be compared.
            else if (replaced.contains(name) && !expected.contains(line)) problems.add(name + " is not the woven class");
        }
        for (String name : woven) {
            if (!seen.contains(name)) problems.add(name + " is missing");
        }
        if (problems.isEmpty()) return;
        throw new GradleException("lancet-inc stopped the build, since the dex does not hold the classes as they were woven: "
                + problems.stream().limit(MOST_NAMED).collect(Collectors.joining(", ")).replace('/', '.')
                + (problems.size() > MOST_NAMED ? ", and " + (problems.size() - MOST_NAMED) + " more" : "")
                + ". Another plug-in may have changed how dex is merged. Set lancetInc.oneJar = true.");
    }

    private List<String> describeMerged(File list, Set<String> replaced) throws IOException {
        File notes = getNotes().get().getAsFile();
        Set<String> used = new HashSet<>();
        List<String> lines = new ArrayList<>();
        for (File file : getMerged().getAsFileTree()) {
            String name = Disk.sha256(file.getPath()).substring(0, 16);
            Collections.addAll(used, name, name + ".done");
            File note = new File(notes, name);
            Disk.unlessDone(new File(notes, name + ".done"), Arrays.asList(file, list), Collections.singletonList(note),
                    () -> Disk.writeLines(note, describe(file, replaced)));
            lines.addAll(Files.readAllLines(note.toPath()));
        }
        Disk.keepOnly(notes, used);
        return lines;
    }

    /**
     * A fingerprint and a name for each replaced class in a file, and for each synthetic class that D8 made from a
     * replaced class.
     */
    private static List<String> describe(File file, Set<String> replaced) throws IOException {
        List<String> lines = new ArrayList<>();
        for (DexFile dex : DexFile.readAll(file)) {
            for (int index = 0; index < dex.classes.size(); index++) {
                String name = dex.classes.get(index);
                if (DexFile.belongsTo(replaced, name)) lines.add(dex.fingerprintOf(index) + " " + name);
            }
        }
        return lines;
    }
}
