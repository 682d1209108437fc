package lancet.inc.gradle;

import java.io.File;
import java.util.Scanner;

/** The files of the package that holds this plug-in. */
final class NpmPackage {
    private NpmPackage() {}

    static File apiJar() {
        return file("api/lancet-inc-api.jar");
    }

    static File commandLine() {
        return file("dist/lancet-inc.cjs");
    }

    private static File file(String path) {
        try (Scanner root = new Scanner(NpmPackage.class.getResourceAsStream("/lancet-inc-package-root"), "UTF-8")) {
            return new File(root.nextLine(), path);
        }
    }
}
