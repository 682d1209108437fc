package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.util.List;
import lancet.inc.launcher.LaunchException;
import lancet.inc.launcher.Network;
import lancet.inc.launcher.NodeSupplier;
import lancet.inc.launcher.Weaver;
import lancet.inc.launcher.WeaverPackage;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.logging.Logging;
import org.gradle.api.provider.Provider;

/**
 * The weaver as one project runs it. A task may keep an instance under the configuration cache, since it holds no
 * reference to Gradle's project model.
 */
final class Installation {
    private final File projectDir;
    private final File home;
    private final boolean isOffline;
    private final Provider<String> node;
    private final Provider<String> nodeMirror;
    private final Provider<Boolean> downloadNode;
    private final Provider<Boolean> keepRunning;

    Installation(Project project) {
        projectDir = project.getProjectDir();
        home = new File(project.getGradle().getGradleUserHomeDir(), "caches/lancet-inc");
        isOffline = project.getGradle().getStartParameter().isOffline();
        LancetIncExtension settings = project.getExtensions().getByType(LancetIncExtension.class);
        node = settings.getNode();
        nodeMirror = settings.getNodeMirror();
        downloadNode = settings.getDownloadNode();
        keepRunning = settings.getKeepRunning();
    }

    /** A file of the unpacked weaver. For use while the build is configured. */
    File file(String path) {
        File file = weaverPackage().file(path);
        // The configuration cache records this check as an input. If the file is deleted, Gradle configures the build
        // again, which unpacks the weaver again.
        if (!file.isFile()) throw new GradleException("The lancet-inc package is incomplete: there is no " + file + ".");
        return file;
    }

    /** Runs a command in the project's folder, and returns its warnings and notices. */
    String run(String command, List<String> arguments, File output) throws IOException, InterruptedException {
        try {
            return Messages.WORDING.of(weaver().run(command, arguments, output));
        } catch (LaunchException problem) {
            throw new GradleException(Messages.WORDING.of(problem.getMessage()));
        }
    }

    void weave(List<String> arguments, File report, Messages messages) throws IOException, InterruptedException {
        try {
            String printed = keepRunning.get() ? weaver().weaveAndStay(arguments, report) : weaver().run("weave", arguments, report);
            messages.show(printed, report, false);
        } catch (LaunchException problem) {
            if (problem.printed == null) throw new GradleException(problem.getMessage());
            messages.show(problem.printed, report, true);
        }
    }

    private Weaver weaver() throws LaunchException, IOException, InterruptedException {
        Network network = Network.ofSystemProperties(isOffline);
        return new Weaver(node(network), weaverPackage(), projectDir, network);
    }

    private File node(Network network) throws LaunchException, IOException, InterruptedException {
        NodeSupplier.Settings chosen = new NodeSupplier.Settings();
        chosen.node = node.get();
        chosen.nodeMirror = nodeMirror.getOrNull();
        chosen.downloadNode = downloadNode.get();
        return new NodeSupplier(chosen, network, name -> "lancetInc." + name, Logging.getLogger(Installation.class)::lifecycle)
                .get(projectDir, home);
    }

    private WeaverPackage weaverPackage() {
        try {
            return WeaverPackage.unpack(home);
        } catch (LaunchException problem) {
            throw new GradleException(problem.getMessage());
        }
    }
}
