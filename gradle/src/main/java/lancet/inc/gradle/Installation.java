package lancet.inc.gradle;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Scanner;
import lancet.inc.launcher.LaunchException;
import lancet.inc.launcher.Network;
import lancet.inc.launcher.NodeSupplier;
import lancet.inc.launcher.Weaver;
import lancet.inc.launcher.WeaverPackage;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.logging.Logging;

/** The weaver as one project runs it. A task may keep this, since it holds nothing of Gradle's model. */
final class Installation {
    final LancetIncExtension settings;
    private final File projectDir;
    private final File home;
    private final boolean isOffline;

    Installation(Project project) {
        settings = project.getExtensions().getByType(LancetIncExtension.class);
        projectDir = project.getProjectDir();
        home = new File(project.getGradle().getGradleUserHomeDir(), "caches/lancet-inc");
        isOffline = project.getGradle().getStartParameter().isOffline();
    }

    /** For use while the build is configured. */
    File file(String path) {
        File file = weaverPackage().file(path);
        // The configuration cache notes this question, so it configures again, and so unpacks again, if the file goes.
        if (!file.isFile()) throw new GradleException("The lancet-inc package is incomplete: there is no " + file + ".");
        return file;
    }

    /** Runs a command in the project's folder, and returns its warnings and notices. */
    String run(String command, List<String> arguments, File output) throws IOException, InterruptedException {
        try {
            Network network = Network.ofSystemProperties(isOffline);
            Weaver weaver = new Weaver(node(network), weaverPackage(), projectDir, network);
            boolean stays = command.equals("weave") && settings.getKeepRunning();
            return stays ? weaver.weaveAndStay(arguments, output) : weaver.run(command, arguments, output);
        } catch (LaunchException problem) {
            throw new GradleException(problem.getMessage());
        }
    }

    private File node(Network network) throws LaunchException, IOException, InterruptedException {
        NodeSupplier.Settings chosen = new NodeSupplier.Settings();
        chosen.node = settings.getNode();
        chosen.nodeMirror = settings.getNodeMirror();
        chosen.downloadNode = settings.getDownloadNode();
        return new NodeSupplier(chosen, network, name -> "lancetInc." + name, Logging.getLogger(Installation.class)::lifecycle)
                .get(projectDir, home);
    }

    /** An included build records where its npm package is. The published plug-in holds the weaver itself. */
    private WeaverPackage weaverPackage() {
        InputStream recorded = Installation.class.getResourceAsStream("/lancet-inc-package-root");
        if (recorded != null) {
            try (Scanner root = new Scanner(recorded, "UTF-8")) {
                return new WeaverPackage(new File(root.nextLine()));
            }
        }
        try {
            return WeaverPackage.unpack(home);
        } catch (LaunchException problem) {
            throw new GradleException(problem.getMessage());
        }
    }
}
