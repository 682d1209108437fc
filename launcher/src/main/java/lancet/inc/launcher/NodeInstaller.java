package lancet.inc.launcher;

import java.io.File;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.net.URI;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.concurrent.TimeUnit;

/**
 * Keeps the pinned Node.js in a folder that all builds share.
 *
 * <p>The program is taken only from an archive with the pinned SHA-256. A receipt file beside the program records the
 * program's own SHA-256, size and modification time. The hash is checked only if the size or time differs. A program
 * that does not match its receipt is not used.
 */
final class NodeInstaller {
    private static final long LOCK_POLL_MS = 200;

    private final NodeRelease release;
    private final Path folder;
    private final Path program;
    private final Path receipt;

    NodeInstaller(NodeRelease release, File home) {
        this.release = release;
        folder = home.toPath().toAbsolutePath().resolve(release.name);
        program = folder.resolve(release.programName());
        receipt = folder.resolve("receipt.txt");
    }

    /** The program, or null if it is absent or has been altered. */
    File installed() {
        try {
            String[] noted = new String(Files.readAllBytes(receipt), StandardCharsets.UTF_8).split("\n");
            if (noted.length != 2) return null;
            // Restoring a CI cache changes the time and nothing else.
            return noted[1].equals(sizeAndTime()) || noted[0].equals(sha256(program)) ? program.toFile() : null;
        } catch (IOException absent) {
            return null;
        }
    }

    /** One build downloads, and the others wait for it. {@code announce} runs in the one that downloads. */
    File install(URI archive, Network network, Runnable announce) throws IOException, InterruptedException {
        Path lockFile = Files.createDirectories(folder).toRealPath().resolve("lock");
        // A file lock belongs to the whole JVM, so builds in one JVM need a monitor too. Each may have its own copy of
        // this class, so the monitor is an interned string.
        synchronized (lockFile.toString().intern()) {
            try (FileChannel lock = FileChannel.open(lockFile, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
                awaitLock(lock);
                if (installed() == null) {
                    announce.run();
                    replaceProgram(archive, network);
                }
                return program.toFile();
            }
        }
    }

    private void awaitLock(FileChannel lock) throws IOException, InterruptedException {
        long minutes = Download.PATIENCE_MINUTES + 1;
        for (long start = System.nanoTime(); lock.tryLock() == null; Thread.sleep(LOCK_POLL_MS)) {
            if (System.nanoTime() - start < TimeUnit.MINUTES.toNanos(minutes)) continue;
            throw new IOException("another build has held " + folder + " for " + minutes + " minutes");
        }
    }

    private void replaceProgram(URI address, Network network) throws IOException, InterruptedException {
        Path archive = folder.resolve("archive.part");
        Path staged = folder.resolve("program.part");
        try {
            Download.save(address, network, archive);
            String found = sha256(archive);
            if (!found.equals(release.sha256)) {
                throw new IOException("it is cut off or altered: its SHA-256 is " + found + ", and not " + release.sha256);
            }
            try (FileOutputStream bytes = new FileOutputStream(staged.toFile())) {
                release.extractProgram(archive, bytes);
                bytes.getFD().sync();
            }
            staged.toFile().setExecutable(true, false);
            Files.move(staged, program, StandardCopyOption.ATOMIC_MOVE);
            Files.write(receipt, (sha256(program) + "\n" + sizeAndTime()).getBytes(StandardCharsets.UTF_8));
        } finally {
            Files.deleteIfExists(archive);
            Files.deleteIfExists(staged);
        }
    }

    private String sizeAndTime() throws IOException {
        return Files.size(program) + " " + Files.getLastModifiedTime(program).toMillis();
    }

    private static String sha256(Path file) throws IOException {
        try (InputStream bytes = Files.newInputStream(file)) {
            MessageDigest digest = MessageDigest.getInstance("SHA-256");
            byte[] buffer = new byte[1 << 16];
            for (int count = bytes.read(buffer); count >= 0; count = bytes.read(buffer)) digest.update(buffer, 0, count);
            return String.format("%064x", new BigInteger(1, digest.digest()));
        } catch (NoSuchAlgorithmException impossible) {
            throw new AssertionError("Every JVM has SHA-256.", impossible);
        }
    }
}
