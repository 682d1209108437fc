package lancet.inc.launcher;

import java.io.DataInputStream;
import java.io.EOFException;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Properties;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** The archive of the pinned Node.js release for this machine, as Node's own distribution names and packs it. */
final class NodeRelease {
    private static final int TAR_BLOCK = 512;
    private static final int TAR_NAME_LENGTH = 100;
    private static final int TAR_SIZE_OFFSET = 124;
    private static final int TAR_SIZE_LENGTH = 12;

    final String version;
    final String sha256;
    /** Such as {@code node-v22.22.0-linux-x64}. It is also the one folder in the archive. */
    final String name;
    private final boolean isForWindows;

    private NodeRelease(String version, String platform, String sha256) {
        this.version = version;
        this.sha256 = sha256;
        name = "node-v" + version + "-" + platform;
        isForWindows = platform.startsWith("win-");
    }

    /** Null if Node publishes no build for this machine, as for Alpine with its musl libc. */
    static NodeRelease forThisMachine() throws IOException {
        Properties pinned = new Properties();
        try (InputStream text = NodeRelease.class.getResourceAsStream("node.properties")) {
            pinned.load(text);
        }
        String platform = platform();
        String sha256 = pinned.getProperty(platform + ".zip", pinned.getProperty(platform + ".tar.gz"));
        return sha256 == null ? null : new NodeRelease(pinned.getProperty("version"), platform, sha256);
    }

    static String platform() {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
        // Windows on Arm runs x64 programs, and LevelDB has a binary only for those.
        if (system.startsWith("windows")) return "win-x64";
        if (system.startsWith("mac")) system = "darwin";
        else if (new File("/etc/alpine-release").exists()) system = "alpine";
        return system + "-" + System.getProperty("os.arch").replaceAll("amd64|x86_64", "x64").replace("aarch64", "arm64");
    }

    /** The archive's place below the distribution's root, and below any mirror's. */
    String path() {
        return "v" + version + "/" + name + (isForWindows ? ".zip" : ".tar.gz");
    }

    String programName() {
        return isForWindows ? "node.exe" : "node";
    }

    /** Copies the program out of the archive. The weaver needs nothing else from there. */
    void extractProgram(Path archive, OutputStream program) throws IOException {
        if (isForWindows) {
            try (ZipFile zip = new ZipFile(archive.toFile())) {
                ZipEntry entry = zip.getEntry(name + "/node.exe");
                if (entry == null) throw new IOException("the archive holds no node.exe");
                copy(zip.getInputStream(entry), program, entry.getSize());
            }
            return;
        }
        try (DataInputStream tar = new DataInputStream(new GZIPInputStream(Files.newInputStream(archive), 1 << 16))) {
            byte[] header = new byte[TAR_BLOCK];
            for (tar.readFully(header); header[0] != 0; tar.readFully(header)) {
                long size = Long.parseLong(field(header, TAR_SIZE_OFFSET, TAR_SIZE_LENGTH), 8);
                if (field(header, 0, TAR_NAME_LENGTH).equals(name + "/bin/node")) {
                    copy(tar, program, size);
                    return;
                }
                copy(tar, null, (size + TAR_BLOCK - 1) / TAR_BLOCK * TAR_BLOCK);
            }
        }
        throw new IOException("the archive holds no bin/node");
    }

    /** NULs or spaces pad a field of a tar header. */
    private static String field(byte[] header, int offset, int length) {
        return new String(header, offset, length, StandardCharsets.ISO_8859_1).trim();
    }

    /** Skips the bytes if {@code target} is null. */
    private static void copy(InputStream source, OutputStream target, long length) throws IOException {
        byte[] buffer = new byte[1 << 16];
        for (long left = length; left > 0; ) {
            int count = source.read(buffer, 0, (int) Math.min(buffer.length, left));
            if (count < 0) throw new EOFException("the archive is cut off");
            if (target != null) target.write(buffer, 0, count);
            left -= count;
        }
    }
}
