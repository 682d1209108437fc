package lancet.inc.maven;

import java.io.File;
import java.io.IOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Reads and writes the files of a folder by their slashed relative names. */
final class Folders {
    private Folders() {}

    /** A folder that does not exist has no files. */
    static SortedSet<String> names(Path folder) throws IOException {
        SortedSet<String> names = new TreeSet<>();
        if (!Files.isDirectory(folder)) return names;
        try (Stream<Path> paths = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
            paths.filter(Files::isRegularFile)
                    .forEach(file -> names.add(folder.relativize(file).toString().replace(File.separatorChar, '/')));
        }
        return names;
    }

    /** Returns null if there is no such file. */
    static byte[] read(Path folder, String name) throws IOException {
        Path file = folder.resolve(name);
        return Files.isRegularFile(file) ? Files.readAllBytes(file) : null;
    }

    /**
     * Makes a file hold these bytes, or removes it if they are null. A file that is already right is not touched, since
     * Maven's plug-ins judge by modification times. A killed build leaves either the old file or the new one.
     *
     * @return whether anything changed
     */
    static boolean write(Path folder, String name, byte[] bytes) throws IOException {
        if (Arrays.equals(read(folder, name), bytes)) return false;
        Path file = folder.resolve(name);
        if (bytes == null) {
            delete(folder, name);
        } else {
            Path staged = Files.createDirectories(file.getParent()).resolve(".lancet-inc-staging");
            Files.move(Files.write(staged, bytes), file, StandardCopyOption.ATOMIC_MOVE);
        }
        return true;
    }

    /** Also removes the folders that this leaves empty, which would otherwise become entries of a jar. */
    static void delete(Path folder, String name) throws IOException {
        Path file = folder.resolve(name);
        Files.delete(file);
        Path parent = file.getParent();
        while (!parent.equals(folder) && parent.toFile().delete()) parent = parent.getParent();
    }

    static void deleteAll(Path folder) throws IOException {
        if (!Files.isDirectory(folder)) return;
        try (Stream<Path> paths = Files.walk(folder)) {
            Path[] parentsFirst = paths.toArray(Path[]::new);
            for (int index = parentsFirst.length - 1; index >= 0; index--) Files.delete(parentsFirst[index]);
        }
    }

    /** Copies a file unless the copy has its size and time. Resources can be large, and are not worth comparing. */
    static void copyIfStale(Path from, Path to) throws IOException {
        if (Files.isRegularFile(to)
                && Files.size(from) == Files.size(to)
                && from.toFile().lastModified() == to.toFile().lastModified()) {
            return;
        }
        Files.createDirectories(to.getParent());
        Files.copy(from, to, StandardCopyOption.REPLACE_EXISTING, StandardCopyOption.COPY_ATTRIBUTES);
    }
}
