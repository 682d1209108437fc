import java.io.*;
import java.net.*;
import java.nio.file.*;
import java.util.*;

/** Reads lines of: class names, the original class path, the woven one. Prints each class that only weaving broke. */
public class LinkAll {
    public static void main(String[] args) throws Exception {
        int linked = 0;
        for (String line : new BufferedReader(new InputStreamReader(System.in)).lines().toList()) {
            String[] parts = line.split("\t");
            try (URLClassLoader original = loader(parts[1]); URLClassLoader woven = loader(parts[2])) {
                for (String name : parts[0].split(" ")) {
                    if (link(name, original) != null) continue;
                    Throwable failure = link(name, woven);
                    if (failure == null) linked++;
                    else System.out.println(parts[2] + ": " + failure);
                }
            }
        }
        System.out.println(linked);
    }

    static URLClassLoader loader(String classpath) throws IOException {
        List<URL> urls = new ArrayList<>();
        for (String element : classpath.split(File.pathSeparator)) urls.add(Path.of(element).toUri().toURL());
        return new URLClassLoader(urls.toArray(new URL[0]), null);
    }

    static Throwable link(String name, ClassLoader loader) {
        try {
            Class.forName(name, true, loader);
            return null;
        } catch (LinkageError | ClassNotFoundException failure) {
            return failure;
        }
    }
}
