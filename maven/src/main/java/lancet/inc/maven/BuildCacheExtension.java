package lancet.inc.maven;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Properties;
import java.util.Set;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.project.MavenProject;
import org.codehaus.plexus.classworlds.realm.ClassRealm;

/**
 * Keeps Apache's build cache extension from storing a module whose dependencies are woven.
 *
 * <p>The extension skips the goals that a stored build has run, and then runs the later ones. The later goals get the
 * woven dependencies only if {@code weave} has run, so they would test and package the unwoven ones.
 */
final class BuildCacheExtension {
    private static final String SETTINGS = "org.apache.maven.buildcache.xml.CacheConfig";
    private static final String ENABLED = "maven.build.cache.enabled";
    /** The extension reads this after a module's last goal. It has no such setting for one module alone. */
    private static final String SKIP_SAVE = "maven.build.cache.skipSave";

    private final Properties userProperties;
    private final String chosen;
    /** The modules that are being built and must not be stored. */
    private final Set<String> modules = new HashSet<>();

    BuildCacheExtension(MavenSession session) {
        userProperties = session.getUserProperties();
        chosen = userProperties.getProperty(SKIP_SAVE);
    }

    /** Returns false if the extension would not have stored the module anyway. */
    synchronized boolean keepOut(MavenProject module) throws MojoFailureException {
        Class<?> settings = settingsClass();
        boolean isOff = "false".equals(module.getProperties().getProperty(ENABLED)) || "false".equals(userProperties.getProperty(ENABLED));
        if (settings == null || isOff) return false;
        if (Arrays.stream(settings.getMethods()).noneMatch(method -> method.getName().equals("isSkipSave"))) {
            throw new MojoFailureException("This version of the build cache extension would skip lancet-inc in a later build,"
                    + " which would then ship unwoven libraries. Use version 1.2.0 or later, or set the property " + ENABLED
                    + " to false in this module.");
        }
        modules.add(module.getId());
        userProperties.setProperty(SKIP_SAVE, "true");
        return true;
    }

    synchronized void ended(MavenProject module) {
        if (!modules.remove(module.getId()) || !modules.isEmpty()) return;
        if (chosen == null) userProperties.remove(SKIP_SAVE);
        else userProperties.setProperty(SKIP_SAVE, chosen);
    }

    /** Null if the extension is not installed. */
    private static Class<?> settingsClass() {
        for (ClassRealm realm : ((ClassRealm) BuildCacheExtension.class.getClassLoader()).getWorld().getRealms()) {
            Class<?> found = realm.loadClassFromSelf(SETTINGS);
            if (found != null) return found;
        }
        return null;
    }
}
