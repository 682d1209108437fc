package lancet.inc.gradle;

import java.io.Closeable;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.gradle.api.GradleException;

/** Adds JaCoCo's probes to woven classes, as the Android Gradle Plugin adds them to the others for device tests. */
final class Probes implements Closeable {
    private final URLClassLoader jacoco;

    /** {@code classpath} has the build's own version of JaCoCo, or nothing if the variant measures no coverage. */
    Probes(Set<File> classpath) throws IOException {
        List<URL> jars = new ArrayList<>();
        for (File jar : classpath) jars.add(jar.toURI().toURL());
        jacoco = new URLClassLoader(jars.toArray(new URL[0]), ClassLoader.getSystemClassLoader().getParent());
    }

    void addTo(Map<String, byte[]> classes) {
        if (jacoco.getURLs().length == 0) return;
        try {
            Object offline =
                    jacoco.loadClass("org.jacoco.core.runtime.OfflineInstrumentationAccessGenerator").getConstructor().newInstance();
            Class<?> type = jacoco.loadClass("org.jacoco.core.instr.Instrumenter");
            Object instrumenter =
                    type.getConstructor(jacoco.loadClass("org.jacoco.core.runtime.IExecutionDataAccessorGenerator")).newInstance(offline);
            Method instrument = type.getMethod("instrument", byte[].class, String.class);
            for (Map.Entry<String, byte[]> each : classes.entrySet()) {
                each.setValue((byte[]) instrument.invoke(instrumenter, each.getValue(), each.getKey()));
            }
        } catch (ReflectiveOperationException cause) {
            throw new GradleException("lancet-inc cannot add JaCoCo's probes to " + classes.keySet() + ".", cause);
        }
    }

    @Override
    public void close() throws IOException {
        jacoco.close();
    }
}
