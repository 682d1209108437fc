package lancet.inc.maven;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Base64;
import java.util.Calendar;
import java.util.Collections;
import java.util.GregorianCalendar;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;

/**
 * What the compiler wrote, for each file of a module that weaving replaced or added. These originals let a weave be
 * undone, so that no hook is applied twice.
 *
 * <p>They are stored as a zip, which is installed and deployed with the module, so later releases must read this
 * format. An entry has the file's name and its original bytes, or no bytes if weaving added it. The entry's comment is
 * the SHA-256 of the woven file, in Base64.
 */
final class Originals {
    static final String FILE_NAME = "unwoven.zip";
    static final String CLASSIFIER = "unwoven";

    private final SortedMap<String, byte[]> contents = new TreeMap<>();
    private final Map<String, String> wovenHashes = new TreeMap<>();

    /**
     * The resource that shows that a module is woven. Its name includes the module's, since Shade merges several
     * modules into one jar.
     */
    static String wovenNoteName(String groupId, String artifactId) {
        return "META-INF/lancet-inc/" + groupId + "." + artifactId + ".woven";
    }

    /** A file that does not exist stands for a module that weaving has not changed. */
    static Originals read(Path file) throws IOException {
        Originals originals = new Originals();
        if (!Files.exists(file)) return originals;
        try (ZipFile zip = new ZipFile(file.toFile())) {
            for (ZipEntry entry : Collections.list(zip.entries())) {
                originals.contents.put(entry.getName(), entry.getSize() == 0 ? null : bytesOf(zip, entry));
                originals.wovenHashes.put(entry.getName(), entry.getComment());
            }
        } catch (IOException cause) {
            throw new IOException(file + " is damaged (" + cause.getMessage() + "). Build its module with `clean`.");
        }
        return originals;
    }

    static byte[] bytesOf(ZipFile zip, ZipEntry entry) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        byte[] buffer = new byte[8192];
        try (InputStream stream = zip.getInputStream(entry)) {
            for (int count = stream.read(buffer); count >= 0; count = stream.read(buffer)) bytes.write(buffer, 0, count);
        }
        return bytes.toByteArray();
    }

    /** {@code original} is null for a file that weaving added. */
    void add(String name, byte[] original, byte[] woven) {
        contents.put(name, original);
        wovenHashes.put(name, hash(woven));
    }

    Set<String> names() {
        return contents.keySet();
    }

    /** Null for a file that weaving added. */
    byte[] get(String name) {
        return contents.get(name);
    }

    /** Whether these are the very bytes that weaving wrote. */
    boolean isWoven(String name, byte[] present) {
        return present != null && contents.containsKey(name) && hash(present).equals(wovenHashes.get(name));
    }

    /** Null if weaving changed nothing. */
    byte[] toZip() throws IOException {
        if (contents.isEmpty()) return null;
        // A zip holds local times, so this gives the same bytes in every time zone.
        long fixedTime = new GregorianCalendar(2000, Calendar.JANUARY, 1).getTimeInMillis();
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            for (String name : names()) {
                ZipEntry entry = new ZipEntry(name);
                entry.setTime(fixedTime);
                entry.setComment(wovenHashes.get(name));
                zip.putNextEntry(entry);
                if (get(name) != null) zip.write(get(name));
            }
        }
        return bytes.toByteArray();
    }

    private static String hash(byte[] bytes) {
        try {
            return Base64.getEncoder().encodeToString(MessageDigest.getInstance("SHA-256").digest(bytes));
        } catch (NoSuchAlgorithmException impossible) {
            throw new AssertionError("Every JVM has SHA-256.", impossible);
        }
    }
}
