package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import javax.inject.Inject;
import org.gradle.api.DefaultTask;
import org.gradle.api.GradleException;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.tasks.IgnoreEmptyDirectories;
import org.gradle.api.tasks.InputFile;
import org.gradle.api.tasks.InputFiles;
import org.gradle.api.tasks.Internal;
import org.gradle.api.tasks.OutputDirectory;
import org.gradle.api.tasks.PathSensitive;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskAction;
import org.gradle.work.ChangeType;
import org.gradle.work.DisableCachingByDefault;
import org.gradle.work.FileChange;
import org.gradle.work.Incremental;
import org.gradle.work.InputChanges;

/**
 * Copies the dex archives that one merge task would read into a mirror folder, without the classes that woven ones
 * replace. In an archive, a file in a package's folder holds one class. A file at the top is a bulk file, which holds
 * all classes of a jar.
 *
 * <p>The merge puts the files of one folder in one bucket, and merges only the buckets that changed. So the mirror has
 * a folder for each package. A file in the mirror is named by a hash of its class's name, or of its content if it is a
 * bulk file.
 */
@DisableCachingByDefault(because = "It only copies files.")
abstract class TrimDexTask extends DefaultTask {
    private static final String DEX = ".dex";

    @Inject
    public TrimDexTask() {}

    @Incremental
    @InputFiles
    @IgnoreEmptyDirectories
    @PathSensitive(PathSensitivity.ABSOLUTE)
    public abstract ConfigurableFileCollection getArchives();

    /**
     * The archive that holds the woven classes, if this merge task takes them. Nothing is removed from that archive.
     */
    @Internal
    public abstract ConfigurableFileCollection getWoven();

    @InputFile
    @PathSensitive(PathSensitivity.NONE)
    @Incremental
    public abstract RegularFileProperty getReplaced();

    @OutputDirectory
    public abstract DirectoryProperty getMirror();

    @TaskAction
    public void trim(InputChanges inputChanges) throws IOException {
        Set<String> replaced = new HashSet<>(Files.readAllLines(getReplaced().get().getAsFile().toPath()));
        Map<File, ChangeType> changes = new HashMap<>();
        for (FileChange change : inputChanges.getFileChanges(getArchives())) changes.put(change.getFile(), change.getChangeType());
        boolean hasSameList = inputChanges.isIncremental() && !inputChanges.getFileChanges(getReplaced()).iterator().hasNext();
        Mirror mirror = new Mirror(replaced);
        if (!hasSameList || !mirror.copyEdits(changes)) mirror.copyAll(changes.keySet());
    }

    private final class Mirror {
        private final File folder = getMirror().get().getAsFile();
        private final Set<File> archives = getArchives().getFiles();
        private final Set<File> woven = getWoven().getFiles();
        private final Set<String> replaced;
        /** The file that each name in the mirror comes from. */
        private final Map<String, File> sources = new HashMap<>();

        Mirror(Set<String> replaced) {
            this.replaced = replaced;
        }

        /** The fast path, for edits that only modify single-class files. Returns false after any other edit. */
        boolean copyEdits(Map<File, ChangeType> changes) throws IOException {
            for (Map.Entry<File, ChangeType> change : changes.entrySet()) {
                Path file = change.getKey().toPath();
                File archive = archives.stream().filter(each -> file.startsWith(each.toPath())).findFirst().orElse(null);
                if (archive == null || change.getValue() != ChangeType.MODIFIED) return false;
                String path = archive.toPath().relativize(file).toString().replace(File.separatorChar, '/');
                if (!path.contains("/")) return false;
                copyClass(archive, path, true);
            }
            return true;
        }

        void copyAll(Set<File> changed) throws IOException {
            sources.clear();
            for (File archive : archives) {
                for (String path : Disk.filesBelow(archive)) {
                    if (path.contains("/")) copyClass(archive, path, changed.contains(new File(archive, path)));
                    else copyBulk(archive, new File(archive, path));
                }
            }
            Disk.keepOnly(folder, sources.keySet());
        }

        private void copyClass(File archive, String path, boolean isChanged) throws IOException {
            if (!path.endsWith(DEX)) return;
            String name = path.substring(0, path.length() - DEX.length());
            boolean isWoven = woven.contains(archive);
            if (!isWoven && replaced.contains(name)) return;
            File source = new File(archive, path);
            File copy = claim(folderOf(name) + (isWoven ? "woven-" : "") + shorten(Disk.sha256(name)) + DEX, source);
            if (isChanged || !copy.isFile()) Disk.update(copy, Disk.read(source));
        }

        private void copyBulk(File archive, File source) throws IOException {
            boolean isWoven = woven.contains(archive);
            for (DexFile dex : DexFile.readAll(source)) {
                byte[] trimmed = dex.without(isWoven ? Collections.emptySet() : replaced);
                if (trimmed == null) continue;
                // The R classes are large, so they keep their own bucket. Each library gets a folder, and so always
                // lands in the same bucket.
                boolean isOfProject = !woven.isEmpty() && !isWoven;
                File copy = claim((isOfProject ? "" : folderOf(dex.classes.get(0))) + shorten(Disk.sha256(trimmed)) + DEX, source);
                if (copy.length() != trimmed.length) Disk.update(copy, trimmed);
            }
        }

        /**
         * Reserves a name in the mirror. If two inputs shared one file, the merge could not report their duplicate
         * class.
         */
        private File claim(String name, File source) {
            File other = sources.put(name, source);
            if (other != null) throw new GradleException(other + " and " + source + " define the same class.");
            return new File(folder, name);
        }

        private String folderOf(String className) {
            return Integer.toHexString(className.substring(0, className.lastIndexOf('/') + 1).hashCode()) + "/";
        }

        private String shorten(String digest) {
            return digest.substring(0, 32);
        }
    }
}
