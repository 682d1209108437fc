package lancet.inc.launcher;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Scanner;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;

/** The weaver's files on disk, laid out as in the npm package. A published plug-in holds them as a zip. */
public final class WeaverPackage {
    private static final String ZIP = "weaver.zip";
    /** The zip's hash, then the name of each file in it, one a line. */
    private static final String CONTENTS = "weaver.txt";

    private final File root;

    public WeaverPackage(File root) {
        this.root = root;
    }

    /**
     * Unpacks the weaver that this jar holds into a folder below the parent, named by its hash. Existing files are left
     * alone, and each new file is renamed into place, so several builds may unpack at the same time.
     */
    public static WeaverPackage unpack(File parent) throws LaunchException {
        List<String> contents = contents();
        Path root = parent.toPath().resolve(contents.get(0));
        // Every file is checked, since cache cleaners delete single files.
        if (contents.stream().skip(1).allMatch(name -> exists(root.resolve(name)))) {
            return new WeaverPackage(root.toFile());
        }
        try (ZipInputStream zip = new ZipInputStream(WeaverPackage.class.getResourceAsStream(ZIP))) {
            for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
                Path file = root.resolve(entry.getName());
                if (!exists(file)) writeWhole(zip, file);
            }
        } catch (IOException cause) {
            throw new LaunchException("lancet-inc cannot unpack its weaver into " + root + ": " + cause);
        }
        return new WeaverPackage(root.toFile());
    }

    public File apiJar() {
        return file("api/lancet-inc-api.jar");
    }

    public File commandLine() {
        return file("dist/lancet-inc.cjs");
    }

    public File file(String path) {
        return new File(root, path);
    }

    private static List<String> contents() throws LaunchException {
        InputStream stream = WeaverPackage.class.getResourceAsStream(CONTENTS);
        if (stream == null) throw new LaunchException("This lancet-inc plug-in holds no weaver. Use a released one.");
        List<String> lines = new ArrayList<>();
        try (Scanner text = new Scanner(stream, "UTF-8")) {
            while (text.hasNextLine()) lines.add(text.nextLine());
        }
        return lines;
    }

    /**
     * Avoids Files.exists, which Gradle's configuration cache records. Unpacking the file would then invalidate that
     * cache.
     */
    private static boolean exists(Path file) {
        try {
            return Files.size(file) >= 0;
        } catch (IOException missing) {
            return false;
        }
    }

    private static void writeWhole(InputStream bytes, Path file) throws IOException {
        Path staged = Files.createTempFile(Files.createDirectories(file.getParent()), "unpacking", null);
        try {
            Files.copy(bytes, staged, StandardCopyOption.REPLACE_EXISTING);
            Files.move(staged, file, StandardCopyOption.ATOMIC_MOVE);
        } catch (IOException cause) {
            // Windows refuses to replace a file that another build has just unpacked and opened.
            if (!exists(file)) throw cause;
        } finally {
            Files.deleteIfExists(staged);
        }
    }
}
