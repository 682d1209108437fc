package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import org.gradle.api.GradleException;

/**
 * A library module that weaves itself and is minified gives R8's output to its consumers. The module's unwoven classes
 * cannot replace that output, and R8 has dropped the attribute that lists a class's hooks.
 */
final class MinifiedModules {
    /** The handover list that names the module's build folder if the module is minified, and is otherwise empty. */
    static final String LIST = "minified";

    /** The descriptors of the annotations that make a hook, one a line. The weaver's build writes this resource. */
    private static final String HOOK_ANNOTATIONS = "/lancet/inc/launcher/hook-annotations.txt";
    private static final String REMEDY = " Turn off minifyEnabled in that module: the app's R8 shrinks its classes anyway.";

    private MinifiedModules() {}

    /** Returns a warning for each such module among these inputs, and fails if an app would ship a hook twice. */
    static List<String> check(List<File> given, List<File> handovers, boolean isShipped) throws IOException {
        List<Path> modules = new ArrayList<>();
        for (File handover : handovers) Handover.read(handover, LIST).forEach(folder -> modules.add(folder.toPath()));
        List<String> warnings = new ArrayList<>();
        for (File jar : given) {
            if (!jar.isFile() || modules.stream().noneMatch(jar.toPath()::startsWith)) continue;
            String hookClass = firstHookClass(jar);
            String problem = jar + " was woven by its module and then minified. " + (hookClass == null
                    ? "R8 has removed its hooks, so they reach no class outside it."
                    : "R8 has kept the hooks in " + hookClass + ", so they would be woven into it twice.");
            if (hookClass != null && isShipped) throw new GradleException("lancet-inc: " + problem + REMEDY);
            warnings.add(problem + REMEDY);
        }
        return warnings;
    }

    private static String firstHookClass(File jar) throws IOException {
        List<String> annotations = new ArrayList<>();
        try (Scanner lines = new Scanner(MinifiedModules.class.getResourceAsStream(HOOK_ANNOTATIONS), "UTF-8")) {
            lines.forEachRemaining(annotations::add);
        }
        for (Map.Entry<String, byte[]> each : ClassPath.readAll(Collections.singleton(jar)).entrySet()) {
            if (ClassPath.isPlainClass(each.getKey()) && annotations.stream().anyMatch(Disk.text(each.getValue())::contains)) {
                return ClassPath.classOf(each.getKey()).replace('/', '.');
            }
        }
        return null;
    }
}
