import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Writes a jar or a class directory, as the path's name says. */
final class Output implements Closeable {
    private static final int BUFFER_BYTES = 1 << 16;

    private final Path path;
    private final ZipOutputStream jar;

    Output(Path path) throws IOException {
        this.path = path;
        Files.createDirectories(path.getParent());
        jar = path.toString().endsWith(".jar")
            ? new ZipOutputStream(new BufferedOutputStream(Files.newOutputStream(path), BUFFER_BYTES))
            : null;
    }

    void put(String name, byte[] bytes) throws IOException {
        if (jar == null) {
            Files.createDirectories(path.resolve(name).getParent());
            Files.write(path.resolve(name), bytes);
        } else {
            jar.putNextEntry(new ZipEntry(name));
            jar.write(bytes);
        }
    }

    @Override
    public void close() throws IOException {
        if (jar != null) jar.close();
    }
}
