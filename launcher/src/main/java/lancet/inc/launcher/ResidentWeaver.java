package lancet.inc.launcher;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.lang.management.ManagementFactory;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import javax.management.InstanceAlreadyExistsException;
import javax.management.JMException;
import javax.management.JMX;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.StandardMBean;

/**
 * Weaves in a process that stays for the next build. {@code src/cli/resident.ts} is the other end, and has the protocol.
 * A JVM keeps one such process, which ends when its standard input closes, and so with the JVM at the latest.
 */
final class ResidentWeaver {
    private static final byte[] FINISHED = "\0lancet-inc has finished\0".getBytes(StandardCharsets.UTF_8);
    private static final String SHELF = "lancet.inc:type=ResidentWeaver";
    private static final String IDLE = "idle";
    /** On macOS, each start of Java sets variables that are named for its process. */
    private static final String PER_LAUNCH = "(JAVA_MAIN_CLASS|APP_NAME|APP_ICON)_\\d+";

    private final ProcessBuilder builder;
    /**
     * The command, environment and files that the process starts from. A build reuses a process only if these are
     * equal.
     */
    private final List<Object> identity;

    ResidentWeaver(ProcessBuilder builder, File node, WeaverPackage weaverPackage) {
        this.builder = builder.command(node.getPath(), weaverPackage.file("dist/resident.cjs").getPath());
        File bundle = weaverPackage.file("dist/bundle.js");
        Map<String, String> environment = new HashMap<>(builder.environment());
        environment.keySet().removeIf(name -> name.matches(PER_LAUNCH));
        // Node reads these certificates only as it starts.
        File certificates = new File(environment.getOrDefault("NODE_EXTRA_CA_CERTS", ""));
        identity = Arrays.asList(
                builder.command(), environment, node.lastModified(), bundle.lastModified(), bundle.length(), certificates.lastModified());
    }

    /**
     * Returns the exit status, or null if the process ended without taking the request. An idle process may end at any
     * time.
     */
    Integer weave(File argumentFile, File output, File messages) throws IOException, InterruptedException {
        Process process = takeOrStart();
        boolean stays = false;
        try {
            if (!send(process, builder.directory().getAbsolutePath() + '\0' + argumentFile + '\0')) return null;
            Future<Boolean> printed = copy(process.getInputStream(), output);
            Future<Boolean> warned = copy(process.getErrorStream(), messages);
            stays = printed.get() & warned.get();
            if (stays) return 0;
            return process.waitFor() == 0 ? null : process.exitValue();
        } catch (ExecutionException failure) {
            throw new IOException(failure.getCause());
        } finally {
            if (stays) dismiss(shelf().put(IDLE, Arrays.asList(identity, process)));
            else process.destroy();
        }
    }

    private Process takeOrStart() throws IOException {
        List<Object> idle = shelf().remove(IDLE);
        if (idle != null && idle.get(0).equals(identity) && processOf(idle).isAlive()) return processOf(idle);
        dismiss(idle);
        return builder.start();
    }

    private static Process processOf(List<Object> idle) {
        return (Process) idle.get(1);
    }

    private static void dismiss(List<Object> idle) {
        if (idle != null) processOf(idle).destroy();
    }

    private static boolean send(Process process, String request) {
        try {
            process.getOutputStream().write(request.getBytes(StandardCharsets.UTF_8));
            process.getOutputStream().flush();
            return true;
        } catch (IOException ended) {
            return false;
        }
    }

    /**
     * Copies one build's output to a file. The result is true if the end-of-build marker came before the end of the
     * stream. The copying has its own thread, since a read cannot be interrupted and a cancelled build must end.
     */
    private static Future<Boolean> copy(InputStream stream, File file) {
        FutureTask<Boolean> copying = new FutureTask<>(() -> {
            ByteArrayOutputStream text = new ByteArrayOutputStream();
            int matched = 0;
            while (matched < FINISHED.length) {
                int next = stream.read();
                if (next < 0) break;
                text.write(next);
                matched = next == FINISHED[matched] ? matched + 1 : next == FINISHED[0] ? 1 : 0;
            }
            boolean isFinished = matched == FINISHED.length;
            Files.write(file.toPath(), Arrays.copyOf(text.toByteArray(), text.size() - (isFinished ? matched : 0)));
            return isFinished;
        });
        Thread thread = new Thread(copying, "lancet-inc " + file.getName());
        thread.setDaemon(true);
        thread.start();
        return copying;
    }

    /**
     * The map that holds the idle process and its identity. Gradle drops a plug-in's classes whenever it has built
     * another project, so a static field would lose the process. The map is registered with the platform MBean server
     * instead, and holds only objects of JDK classes.
     */
    @SuppressWarnings("unchecked")
    private static Map<String, List<Object>> shelf() throws IOException {
        try {
            MBeanServer registry = ManagementFactory.getPlatformMBeanServer();
            ObjectName name = new ObjectName(SHELF);
            try {
                if (!registry.isRegistered(name)) registry.registerMBean(new StandardMBean(new ConcurrentHashMap<>(), Map.class), name);
            } catch (InstanceAlreadyExistsException byAnotherTask) {
                // Another task has just registered the map, so that one is used.
            }
            return JMX.newMBeanProxy(registry, name, Map.class);
        } catch (JMException cause) {
            throw new IOException(cause);
        }
    }
}
