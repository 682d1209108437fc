package lancet.inc.maven;

import java.io.File;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.plugin.MojoFailureException;
import org.apache.maven.project.MavenProject;
import org.apache.maven.toolchain.Toolchain;
import org.apache.maven.toolchain.ToolchainManager;
import org.codehaus.plexus.util.xml.Xpp3Dom;

/** Finds the JDK whose classes complete the hierarchy. It is the one that compiled the module, unless one is chosen. */
final class JdkHome {
    private JdkHome() {}

    static File find(MavenSession session, MavenProject project, ToolchainManager manager, Map<String, String> chosen)
            throws MojoFailureException {
        boolean isChosen = chosen != null && !chosen.isEmpty();
        Map<String, String> requirements = isChosen ? chosen : compilerRequirements(project);
        if (!requirements.isEmpty()) {
            List<Toolchain> matching = manager.getToolchains(session, "jdk", requirements);
            if (!matching.isEmpty()) return homeOf(matching.get(0));
            // The Compiler plug-in goes on if its toolchain has no match, so only our own jdkToolchain setting fails.
            if (isChosen) throw new MojoFailureException("No JDK in toolchains.xml matches <jdkToolchain> " + chosen + ".");
        }
        Toolchain selected = manager.getToolchainFromBuildContext("jdk", session);
        return selected == null ? new File(System.getProperty("java.home")) : homeOf(selected);
    }

    private static File homeOf(Toolchain toolchain) throws MojoFailureException {
        String java = toolchain.findTool("java");
        if (java == null) throw new MojoFailureException("The toolchain " + toolchain + " has no bin/java.");
        return new File(java).getAbsoluteFile().getParentFile().getParentFile();
    }

    /** The compiler plug-in's own {@code <jdkToolchain>}. An execution's configuration includes the plug-in's. */
    private static Map<String, String> compilerRequirements(MavenProject project) {
        Map<String, String> requirements = new HashMap<>();
        Plugin compiler = project.getPlugin("org.apache.maven.plugins:maven-compiler-plugin");
        if (compiler == null) return requirements;
        PluginExecution execution = compiler.getExecutionsAsMap().get("default-compile");
        Object configuration = execution != null && execution.getConfiguration() != null
                ? execution.getConfiguration()
                : compiler.getConfiguration();
        Xpp3Dom toolchain = configuration == null ? null : ((Xpp3Dom) configuration).getChild("jdkToolchain");
        if (toolchain == null) return requirements;
        for (Xpp3Dom requirement : toolchain.getChildren()) requirements.put(requirement.getName(), requirement.getValue());
        return requirements;
    }
}
