package lancet.inc.maven;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import lancet.inc.launcher.LaunchException;
import org.apache.maven.project.MavenProject;

/**
 * A module's {@code target/classes}. It is woven in place, because POMs and plug-ins name that folder in too many ways
 * to redirect them all. The weaver reads a copy of the folder in which the last weave is undone.
 */
final class ModuleClasses {
    private static final String WOVEN_NOTE_TEXT = "lancet-inc wove this module. Its artifact with the classifier \""
            + Originals.CLASSIFIER + "\" holds the classes as they were compiled.\n";

    private final Path folder;
    private final Path work;
    private final String wovenNote;
    private final Originals last;

    /** The classes that a later plug-in, such as Hibernate's enhancer, made from the woven ones. */
    private final Set<String> madeFromWoven = new HashSet<>();

    /** Asks the weaver which of some class files are woven. */
    interface Inspector {
        Set<Path> wovenAmong(Collection<Path> files) throws IOException, InterruptedException, LaunchException;
    }

    ModuleClasses(MavenProject project, Inspector weaver) throws IOException, InterruptedException, LaunchException {
        folder = Paths.get(project.getBuild().getOutputDirectory());
        work = WeaverMojo.workFolder(project);
        wovenNote = Originals.wovenNoteName(project.getGroupId(), project.getArtifactId());
        last = Originals.read(originalsFile());
        // A class that is neither the woven nor the original one comes from the compiler or from a later plug-in, and
        // only the weaver can tell which.
        Map<Path, String> unknown = new HashMap<>();
        for (String name : last.names()) {
            byte[] present = name.endsWith(".class") ? Folders.read(folder, name) : null;
            if (present == null || last.isWoven(name, present) || Arrays.equals(last.get(name), present)) continue;
            unknown.put(folder.resolve(name), name);
        }
        if (unknown.isEmpty()) return;
        Set<Path> asked = new HashSet<>(unknown.keySet());
        for (String name : unknown.values()) if (Files.exists(copyFolder().resolve(name))) asked.add(copyFolder().resolve(name));
        Set<Path> woven = weaver.wovenAmong(asked);
        // A class that was woven before this module's weave, such as an unpacked dependency's, does not count.
        unknown.forEach((file, name) -> {
            if (woven.contains(file) && !woven.contains(copyFolder().resolve(name))) madeFromWoven.add(name);
        });
    }

    Path originalsFile() {
        return work.resolve(Originals.FILE_NAME);
    }

    boolean exists() {
        return Files.isDirectory(folder);
    }

    /** Brings the unwoven copy up to date, and returns it. */
    Path unwovenCopy() throws IOException {
        Unweaving.copyFolder(folder, copyFolder(), this::unwoven, last.names());
        return copyFolder();
    }

    private Path copyFolder() {
        return work.resolve("unwoven").resolve("classes");
    }

    /** A file that the last weave did not write comes from the compiler, which has run since. */
    private byte[] unwoven(String name, byte[] present) {
        return last.isWoven(name, present) || madeFromWoven.contains(name) ? last.get(name) : present;
    }

    /** Copies the changed and added files into target/classes. Returns the number of classes that weaving changed. */
    int install(Path unwoven, Path woven) throws IOException {
        Originals next = new Originals();
        Map<String, byte[]> files = new TreeMap<>();
        Set<String> compiled = Folders.names(unwoven);
        int changed = 0;
        for (String name : Folders.names(woven)) {
            if (compiled.contains(name) && !name.endsWith(".class")) continue;
            byte[] original = Folders.read(unwoven, name);
            byte[] bytes = Folders.read(woven, name);
            if (Arrays.equals(original, bytes)) continue;
            if (original != null) changed++;
            next.add(name, original, bytes);
            files.put(name, bytes);
        }
        if (!files.isEmpty()) {
            files.put(wovenNote, WOVEN_NOTE_TEXT.getBytes(StandardCharsets.UTF_8));
            next.add(wovenNote, null, files.get(wovenNote));
        }
        replace(next, files);
        return changed;
    }

    /** Puts the compiler's files back. */
    void restore() throws IOException {
        replace(new Originals(), new TreeMap<>());
    }

    /**
     * The order of these steps matters: wherever a build is killed, the stored originals cover every woven file in the
     * folder.
     */
    private void replace(Originals next, Map<String, byte[]> files) throws IOException {
        for (String name : last.names()) {
            byte[] present = Folders.read(folder, name);
            if (present != null && !next.isWoven(name, present)) Folders.write(folder, name, unwoven(name, present));
        }
        Folders.write(work, Originals.FILE_NAME, next.toZip());
        for (Map.Entry<String, byte[]> file : files.entrySet()) Folders.write(folder, file.getKey(), file.getValue());
    }
}
