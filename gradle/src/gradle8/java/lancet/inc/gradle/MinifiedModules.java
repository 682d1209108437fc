package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.gradle.api.GradleException;

/**
 * A library module that weaves itself and is minified hands on R8's output. Its {@link Originals} no longer fit, and
 * nothing in its classes says which hooks they hold.
 */
final class MinifiedModules {
    /** R8 names itself in the constant pool of each class that it writes. */
    private static final String R8_MARK = "~~R8{";
    private static final Pattern HOOK_ANNOTATION = Pattern.compile(
            "L(me/ele/lancet/base/annotations/(Insert|Proxy|TryCatchHandler)|lancet/inc/(Around|FieldRead|FieldWrite));");
    private static final String REMEDY = " Turn off minifyEnabled in that module: the app's R8 shrinks its classes anyway.";

    private MinifiedModules() {}

    /** Returns a warning for each such module among these inputs, and fails if an app would ship a hook twice. */
    static List<String> check(List<File> given, boolean isShipped) throws IOException {
        List<String> warnings = new ArrayList<>();
        try (ClassPath jars = new ClassPath(given)) {
            for (File jar : given) {
                if (!jar.isFile() || Originals.ofModule(jar) == null) continue;
                List<String> entries = jars.entriesOf(jar);
                entries.removeIf(entry -> !OneJar.isDexed(entry));
                if (entries.isEmpty() || !Marks.text(jars.read(jar, entries.get(0))).contains(R8_MARK)) continue;

                String hookClass = firstHookClass(jars, jar, entries);
                String problem = jar + " was woven by its module and then minified. " + (hookClass == null
                        ? "R8 has removed its hooks, so they reach no class outside it."
                        : "R8 has kept the hooks in " + hookClass + ", so they would be woven into it twice.");
                if (hookClass != null && isShipped) throw new GradleException("lancet-inc: " + problem + REMEDY);
                warnings.add(problem + REMEDY);
            }
        }
        return warnings;
    }

    private static String firstHookClass(ClassPath jars, File jar, List<String> entries) throws IOException {
        for (String entry : entries) {
            if (HOOK_ANNOTATION.matcher(Marks.text(jars.read(jar, entry))).find()) return Marks.classOf(entry).replace('/', '.');
        }
        return null;
    }
}
