package lancet.inc.gradle;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Reads entries, such as {@code a/B.class}, from jars and class folders. Jars are opened when first needed. */
final class ClassPath implements Closeable {
    private static final String CLASS = ".class";

    private final List<File> containers;
    /** Null for a container that is no jar. */
    private final Map<File, ZipFile> jars = new HashMap<>();

    ClassPath(Collection<File> containers) {
        this.containers = new ArrayList<>(containers);
    }

    /** Whether the dexer reads an entry. It reads neither a multi-release jar's later versions nor a module's descriptor. */
    static boolean isPlainClass(String entry) {
        return entry.endsWith(CLASS) && !entry.startsWith("META-INF/") && !entry.endsWith("module-info.class");
    }

    /** The internal name of the class in an entry. */
    static String classOf(String entry) {
        return entry.substring(0, entry.length() - CLASS.length());
    }

    /** Reads all entries of these containers. Where several have an entry of one name, the first container wins. */
    static Map<String, byte[]> readAll(Collection<File> containers) throws IOException {
        Map<String, byte[]> entries = new TreeMap<>();
        try (ClassPath all = new ClassPath(containers)) {
            for (File container : containers) {
                for (String entry : all.entriesOf(container)) entries.putIfAbsent(entry, all.read(container, entry));
            }
        }
        return entries;
    }

    /** Reads an entry from the first container that has it. Returns null if none does. */
    byte[] read(String entry) throws IOException {
        for (File container : containers) {
            if (holds(container, entry)) return read(container, entry);
        }
        return null;
    }

    byte[] read(File container, String entry) throws IOException {
        ZipFile jar = jar(container);
        return jar == null ? Disk.read(new File(container, entry)) : Disk.read(jar, jar.getEntry(entry));
    }

    /** A number that differs between the woven and the unwoven form of an entry, or -1 if the container lacks the entry. */
    long crcOrSize(File container, String entry) throws IOException {
        if (!holds(container, entry)) return -1;
        ZipFile jar = jar(container);
        // A class that gains a hook or a bridge grows.
        return jar == null ? new File(container, entry).length() : jar.getEntry(entry).getCrc();
    }

    List<String> entriesOf(File container) throws IOException {
        ZipFile jar = jar(container);
        if (jar == null) return Disk.filesBelow(container);
        return jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName).distinct().collect(Collectors.toList());
    }

    boolean holds(File container, String entry) throws IOException {
        ZipFile jar = jar(container);
        return jar == null ? new File(container, entry).isFile() : jar.getEntry(entry) != null;
    }

    private ZipFile jar(File container) throws IOException {
        if (!jars.containsKey(container)) jars.put(container, container.isFile() ? Disk.open(container) : null);
        return jars.get(container);
    }

    @Override
    public void close() throws IOException {
        for (ZipFile jar : jars.values()) {
            if (jar != null) jar.close();
        }
    }
}
