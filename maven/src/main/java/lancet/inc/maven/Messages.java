package lancet.inc.maven;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import lancet.inc.launcher.Message;
import lancet.inc.launcher.SourceFiles;
import lancet.inc.launcher.Wording;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.plugin.logging.Log;
import org.apache.maven.project.MavenProject;

/** Shows the weaver's messages for one module: with whole paths, in Maven's words, and once in a build. */
final class Messages {
    static final Wording WORDING = new Wording("<args>")
            .replace("--strict", "<strict>")
            .replace("--disable", "<disabledHooks>")
            .replace("--exclude module-info", "<excludes><exclude>module-info</exclude></excludes>")
            .replace("--exclude", "<excludes>")
            .replace("--classpath", "the dependencies of scope provided")
            .replace("--cache-dir", "<cacheDirectory>")
            .replace("--config", "<configFile>")
            .replace("`lancet-inc hooks --sites`", "`mvn lancet-inc:hooks -Dlancet-inc.sites`")
            .replace("`lancet-inc hooks`", "`mvn lancet-inc:hooks`");

    private final MavenSession session;
    private final Log log;
    private final SourceFiles sources;

    Messages(MavenSession session, MavenProject project, Log log) {
        this.session = session;
        this.log = log;
        List<MavenProject> modules = new ArrayList<>(session.getProjectDependencyGraph().getUpstreamProjects(project, true));
        // The graph leaves out the modules that -pl does not name.
        modules.addAll(session.getAllProjects());
        List<File> others = modules.stream().flatMap(module -> rootsOf(module).stream()).collect(Collectors.toList());
        sources = new SourceFiles(rootsOf(project), others);
    }

    /** The Kotlin plug-in compiles its usual folder without always making it a root of the module. */
    private static List<File> rootsOf(MavenProject module) {
        List<File> roots = module.getCompileSourceRoots().stream().map(File::new).collect(Collectors.toList());
        roots.add(new File(module.getBasedir(), "src/main/kotlin"));
        return roots;
    }

    /** Maven's log has the severity in its prefix. */
    void log(String printed) {
        for (Message message : adapted(printed)) {
            if (message.file != null && !isFirstInBuild(message)) continue;
            if (message.severity.equals("notice")) log.info(message.toString());
            else log.warn(message.location() + message.text);
        }
    }

    String failure(String printed) {
        return adapted(printed).stream().map(Message::toString).collect(Collectors.joining("\n", "lancet-inc failed:\n", ""));
    }

    private List<Message> adapted(String printed) {
        return Message.parse(printed).stream().map(each -> each.adapted(sources::wholePath, WORDING)).collect(Collectors.toList());
    }

    /** Each module that depends on a hook's module would repeat the messages about that hook. */
    private boolean isFirstInBuild(Message message) {
        return session.getRepositorySession().getData().set("lancet-inc message " + message.identity(), null, true);
    }
}
