package lancet.inc.gradle;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Reads entries, such as {@code a/B.class}, from jars and class folders. Jars are opened when first needed. */
final class ClassPath implements Closeable {
    private final List<File> containers;
    /** Null for a container that is no jar. */
    private final Map<File, ZipFile> jars = new HashMap<>();

    ClassPath(Collection<File> containers) {
        this.containers = new ArrayList<>(containers);
    }

    boolean has(String entry) throws IOException {
        return holderOf(entry) != null;
    }

    /** The first container that has the entry, or null. */
    File holderOf(String entry) throws IOException {
        for (File container : containers) {
            if (holds(container, entry)) return container;
        }
        return null;
    }

    /** The first copy, or null. */
    byte[] read(String entry) throws IOException {
        File holder = holderOf(entry);
        return holder == null ? null : read(holder, entry);
    }

    List<byte[]> readAll(String entry) throws IOException {
        List<byte[]> copies = new ArrayList<>();
        for (File container : containers) {
            if (holds(container, entry)) copies.add(read(container, entry));
        }
        return copies;
    }

    byte[] read(File container, String entry) throws IOException {
        ZipFile jar = jar(container);
        return jar == null ? Files.readAllBytes(new File(container, entry).toPath()) : Disk.read(jar, jar.getEntry(entry));
    }

    List<String> entriesOf(File container) throws IOException {
        ZipFile jar = jar(container);
        if (jar == null) return Disk.filesBelow(container);
        List<String> names = new ArrayList<>();
        jar.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName).forEach(names::add);
        return names;
    }

    private boolean holds(File container, String entry) throws IOException {
        ZipFile jar = jar(container);
        return jar == null ? new File(container, entry).isFile() : jar.getEntry(entry) != null;
    }

    private synchronized ZipFile jar(File container) throws IOException {
        if (!jars.containsKey(container)) jars.put(container, container.isFile() ? Disk.open(container) : null);
        return jars.get(container);
    }

    @Override
    public synchronized void close() throws IOException {
        for (ZipFile jar : jars.values()) {
            if (jar != null) jar.close();
        }
        jars.clear();
    }
}
