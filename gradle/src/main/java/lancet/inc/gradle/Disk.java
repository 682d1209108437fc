package lancet.inc.gradle;

import java.io.DataInputStream;
import java.io.File;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Files in folders and jars. Names below a folder are slashed, as in a jar. */
final class Disk {
    private Disk() {}

    interface Work {
        void run() throws IOException;
    }

    /** In name order. A missing folder has none. */
    static List<String> filesBelow(File folder) {
        List<String> names = new ArrayList<>();
        addFiles(folder, "", names);
        names.sort(null);
        return names;
    }

    private static void addFiles(File folder, String prefix, List<String> names) {
        File[] children = folder.listFiles();
        if (children == null) return;
        for (File child : children) {
            if (child.isDirectory()) addFiles(child, prefix + child.getName() + "/", names);
            else names.add(prefix + child.getName());
        }
    }

    /** Makes the folder hold exactly these files, and touches only those that differ. */
    static void sync(File folder, Map<String, byte[]> files) throws IOException {
        Files.createDirectories(folder.toPath());
        keepOnly(folder, files.keySet());
        for (Map.Entry<String, byte[]> each : files.entrySet()) update(new File(folder, each.getKey()), each.getValue());
    }

    static void keepOnly(File folder, Set<String> names) throws IOException {
        for (String name : filesBelow(folder)) {
            if (!names.contains(name)) delete(folder, name);
        }
    }

    /** Also deletes the folders that this leaves empty. */
    static void delete(File folder, String name) throws IOException {
        File file = new File(folder, name);
        Files.deleteIfExists(file.toPath());
        File parent = file.getParentFile();
        while (!parent.equals(folder) && parent.delete()) parent = parent.getParentFile();
    }

    static byte[] read(File file) throws IOException {
        return Files.readAllBytes(file.toPath());
    }

    /** Writes a file, unless the file already has these bytes. */
    static void update(File file, byte[] bytes) throws IOException {
        if (file.isFile() && file.length() == bytes.length && Arrays.equals(read(file), bytes)) return;
        Files.createDirectories(file.toPath().getParent());
        Files.write(file.toPath(), bytes);
    }

    static void writeLines(File file, Collection<String> lines) throws IOException {
        update(file, String.join("\n", lines).getBytes(StandardCharsets.UTF_8));
    }

    static ZipFile open(File jar) throws IOException {
        try {
            return new ZipFile(jar);
        } catch (IOException cause) {
            throw new IOException("lancet-inc cannot read " + jar + ": " + cause.getMessage());
        }
    }

    static byte[] read(ZipFile jar, ZipEntry entry) throws IOException {
        byte[] bytes = new byte[Math.toIntExact(entry.getSize())];
        try (DataInputStream stream = new DataInputStream(jar.getInputStream(entry))) {
            stream.readFully(bytes);
        }
        return bytes;
    }

    /**
     * Runs {@code work}, which makes {@code outputs} from {@code sources}, unless none of those files has changed since
     * the last run. {@code note} records their sizes and times.
     */
    static void unlessDone(File note, List<File> sources, List<File> outputs, Work work) throws IOException {
        String ofSources = stampOf(sources);
        if (note.isFile() && text(read(note)).equals(ofSources + stampOf(outputs))) return;
        Files.deleteIfExists(note.toPath());
        work.run();
        writeLines(note, Collections.singleton(ofSources + stampOf(outputs)));
    }

    /** Changes when any of these files, or a file in one of these folders, is written. */
    private static String stampOf(List<File> files) throws IOException {
        StringBuilder stamps = new StringBuilder();
        for (File each : files) {
            for (String name : each.isFile() ? Collections.singletonList("") : filesBelow(each)) {
                File file = new File(each, name);
                stamps.append(file).append(' ').append(file.length()).append(Files.getLastModifiedTime(file.toPath()));
            }
        }
        return sha256(stamps.toString());
    }

    /** Decodes as Latin-1, which gives one character for each byte. */
    static String text(byte[] bytes) {
        return new String(bytes, StandardCharsets.ISO_8859_1);
    }

    static String sha256(String text) {
        return sha256(text.getBytes(StandardCharsets.UTF_8));
    }

    static String sha256(byte[] bytes) {
        try {
            // The leading 1 keeps the digest's leading zeros.
            byte[] digest = MessageDigest.getInstance("SHA-256").digest(bytes);
            return new BigInteger(1, digest).setBit(Byte.SIZE * digest.length).toString(16).substring(1);
        } catch (NoSuchAlgorithmException cause) {
            throw new IllegalStateException(cause);
        }
    }
}
