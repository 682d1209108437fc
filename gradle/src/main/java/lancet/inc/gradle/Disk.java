package lancet.inc.gradle;

import java.io.DataInputStream;
import java.io.File;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Files in folders and jars. Names below a folder are slashed, as in a jar. */
final class Disk {
    private Disk() {}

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
        for (Map.Entry<String, byte[]> each : files.entrySet()) {
            File file = new File(folder, each.getKey());
            if (!file.isFile() || !Arrays.equals(read(file), each.getValue())) write(file, each.getValue());
        }
    }

    static void keepOnly(File folder, Set<String> names) throws IOException {
        for (String name : filesBelow(folder)) {
            if (names.contains(name)) continue;
            File file = new File(folder, name);
            Files.delete(file.toPath());
            // A folder can be deleted only once it is empty.
            File parent = file.getParentFile();
            while (!parent.equals(folder) && parent.delete()) parent = parent.getParentFile();
        }
    }

    static byte[] read(File file) throws IOException {
        return Files.readAllBytes(file.toPath());
    }

    static Path write(File file, byte[] bytes) throws IOException {
        Files.createDirectories(file.toPath().getParent());
        return Files.write(file.toPath(), bytes);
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

    /** Changes when the file is written. */
    static String stampOf(File file) throws IOException {
        return file + " " + file.length() + " " + Files.getLastModifiedTime(file.toPath());
    }

    static String sha256(String text) {
        return sha256(text.getBytes(StandardCharsets.UTF_8));
    }

    static String sha256(byte[] bytes) {
        try {
            return String.format("%064x", new BigInteger(1, MessageDigest.getInstance("SHA-256").digest(bytes)));
        } catch (NoSuchAlgorithmException cause) {
            throw new IllegalStateException(cause);
        }
    }
}
