package lancet.inc.gradle;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.GregorianCalendar;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.zip.CRC32;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes jars. They are not compressed, since only the build reads them, and equal entries give equal bytes. */
final class Jars {
    private static final long FIXED_TIME = new GregorianCalendar(1981, 0, 1).getTimeInMillis();
    /** The size of an empty zip, which holds only the end of central directory record. */
    private static final int EMPTY_LENGTH = 22;

    private Jars() {}

    static boolean isEmpty(File jar) {
        return jar.length() == EMPTY_LENGTH;
    }

    /** Leaves the file alone if it holds these entries already. */
    static void write(File jar, Map<String, byte[]> entries) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream out = new ZipOutputStream(bytes)) {
            for (Map.Entry<String, byte[]> each : new TreeMap<>(entries).entrySet()) put(out, each.getKey(), each.getValue());
        }
        Disk.update(jar, bytes.toByteArray());
    }

    /**
     * Joins the wanted entries of jars and folders. The entries in {@code first} are written first. Of several entries
     * with one name, the first wins.
     */
    static void join(File jar, Map<String, byte[]> first, List<File> containers, Predicate<String> isWanted) throws IOException {
        Files.createDirectories(jar.toPath().getParent());
        Set<String> written = new HashSet<>(first.keySet());
        try (ClassPath classes = new ClassPath(containers);
                ZipOutputStream out = new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(jar.toPath())))) {
            for (Map.Entry<String, byte[]> each : first.entrySet()) put(out, each.getKey(), each.getValue());
            for (File container : containers) {
                for (String entry : classes.entriesOf(container)) {
                    if (isWanted.test(entry) && written.add(entry)) put(out, entry, classes.read(container, entry));
                }
            }
        }
    }

    private static void put(ZipOutputStream out, String name, byte[] bytes) throws IOException {
        CRC32 checksum = new CRC32();
        checksum.update(bytes);
        ZipEntry entry = new ZipEntry(name);
        entry.setTime(FIXED_TIME);
        entry.setMethod(ZipEntry.STORED);
        entry.setSize(bytes.length);
        entry.setCrc(checksum.getValue());
        out.putNextEntry(entry);
        out.write(bytes);
    }
}
