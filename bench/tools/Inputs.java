import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Reads a jar and a class directory alike. */
final class Inputs {
    interface Visitor {
        void visit(String name, byte[] bytes) throws IOException;
    }

    private Inputs() {}

    static void read(Path input, Visitor visitor) throws IOException {
        if (Files.isDirectory(input)) {
            try (Stream<Path> tree = Files.walk(input)) {
                for (Path file : tree.filter(Files::isRegularFile).sorted().toList()) {
                    visitor.visit(input.relativize(file).toString(), Files.readAllBytes(file));
                }
            }
            return;
        }
        try (ZipFile jar = new ZipFile(input.toFile())) {
            for (ZipEntry entry : Collections.list(jar.entries())) {
                if (entry.isDirectory()) continue;
                try (InputStream content = jar.getInputStream(entry)) {
                    visitor.visit(entry.getName(), content.readAllBytes());
                }
            }
        }
    }

    static boolean isClass(String name) {
        return name.endsWith(".class");
    }
}
