package lancet.inc.maven;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.maven.project.MavenProject;

/**
 * A module's {@code target/classes}. It is woven in place, because POMs and plug-ins name that folder in too many ways
 * to be sent elsewhere. The weaver reads a copy of it in which the last weave is undone.
 */
final class ModuleClasses {
    private static final String MARK_TEXT = "lancet-inc wove this module. Its artifact with the classifier \""
            + Originals.CLASSIFIER + "\" holds the classes as they were compiled.\n";

    private final Path folder;
    private final Path work;
    private final String mark;
    private final Originals last;

    ModuleClasses(MavenProject project) throws IOException {
        folder = Paths.get(project.getBuild().getOutputDirectory());
        work = WeaverMojo.workFolder(project);
        mark = Originals.markName(project.getGroupId(), project.getArtifactId());
        last = Originals.read(originalsFile());
    }

    Path originalsFile() {
        return work.resolve(Originals.FILE_NAME);
    }

    boolean exists() {
        return Files.isDirectory(folder);
    }

    /** Brings the unwoven copy up to date, and returns it. */
    Path unwovenCopy() throws IOException {
        Path copy = work.resolve("unwoven").resolve("classes");
        Unweaving.copyFolder(folder, copy, this::unwoven, last.names());
        return copy;
    }

    /** A file that the last weave did not write comes from the compiler, which has run since. */
    private byte[] unwoven(String name, byte[] present) {
        return last.isWoven(name, present) || last.isMadeFromWoven(name, present) ? last.get(name) : present;
    }

    /** Puts the files in place that the weaver changed or added, and returns how many of them are classes it changed. */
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
            files.put(mark, MARK_TEXT.getBytes(StandardCharsets.UTF_8));
            next.add(mark, null, files.get(mark));
        }
        replace(next, files);
        return changed;
    }

    /** Puts the compiler's files back. */
    void restore() throws IOException {
        replace(new Originals(), new TreeMap<>());
    }

    /** In this order, the stored originals cover every woven file in the folder, wherever a build is killed. */
    private void replace(Originals next, Map<String, byte[]> files) throws IOException {
        for (String name : last.names()) {
            byte[] present = Folders.read(folder, name);
            if (present != null && !next.isWoven(name, present)) Folders.write(folder, name, unwoven(name, present));
        }
        Folders.write(work, Originals.FILE_NAME, next.toZip());
        for (Map.Entry<String, byte[]> file : files.entrySet()) Folders.write(folder, file.getKey(), file.getValue());
    }
}
