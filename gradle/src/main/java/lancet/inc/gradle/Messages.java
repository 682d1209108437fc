package lancet.inc.gradle;

import groovy.json.JsonSlurper;
import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import javax.inject.Inject;
import lancet.inc.launcher.Message;
import lancet.inc.launcher.SourceFiles;
import lancet.inc.launcher.Wording;
import org.gradle.api.GradleException;
import org.gradle.api.Project;
import org.gradle.api.provider.Provider;
import org.gradle.api.services.BuildService;
import org.gradle.api.services.BuildServiceParameters;
import org.gradle.util.GradleVersion;

/** Shows the messages of one run of a weave task: with whole paths, in Gradle's words, and once in a build. */
final class Messages {
    static final Wording WORDING = new Wording("lancetInc.args")
            .replace("--strict", "lancetInc.strict")
            .replace("--disable", "lancetInc.disable(...)")
            .replace("--exclude module-info", "lancetInc.exclude(\"module-info\")")
            .replace("--exclude", "lancetInc.exclude(...)")
            .replace("--classpath", "the compileOnly dependencies")
            .replace("`lancet-inc hooks --sites`", "the task `hooks --sites`")
            .replace("`lancet-inc hooks`", "the task `hooks`");

    /** What the weave tasks of this build have shown so far, with the path of the task that was first. */
    abstract static class Shown implements BuildService<BuildServiceParameters.None> {
        final Map<String, String> firstTasks = new ConcurrentHashMap<>();

        @Inject
        public Shown() {}

        /** Projects may load the plug-in separately, and cannot share a service then. */
        static Provider<Shown> of(Project project) {
            String name = "lancet-inc messages " + System.identityHashCode(Shown.class);
            return project.getGradle().getSharedServices().registerIfAbsent(name, Shown.class, spec -> {});
        }
    }

    private final WeaveTask task;
    private final List<File> inputs;
    private SourceFiles sources;

    Messages(WeaveTask task, List<File> inputs) {
        this.task = task;
        this.inputs = inputs;
    }

    /**
     * Logs what the weaver printed. If it failed, throws its errors and warnings instead, since a quiet build shows
     * only the exception.
     */
    void show(String printed, File report, boolean hasFailed) {
        List<Message> all = Message.parse(printed);
        Map<String, String> codes = all.isEmpty() ? Collections.emptyMap() : codesIn(report);
        List<String> causes = new ArrayList<>();
        StringBuilder failure = new StringBuilder("failure ");
        for (Message original : all) {
            Message message = original.adapted(this::wholePath, WORDING);
            String code = codes.getOrDefault(original.firstLine(), message.severity);
            boolean isCause = hasFailed && !message.severity.equals("notice");
            if (isCause) {
                causes.add(message.toString());
                failure.append(message.identity());
            }
            if (!message.severity.isEmpty() && taskThatShowed(keyOf(message, code)) != null) continue;
            if (!isCause) task.getLogger().warn("{}", message);
            if (message.file != null || message.severity.matches("error|warning")) reportProblem(code, message);
        }
        if (!hasFailed) return;
        String earlier = taskThatShowed(failure.toString());
        throw new GradleException(earlier == null
                ? "lancet-inc failed:\n" + String.join("\n", causes)
                : "lancet-inc failed for the same reasons as in " + earlier + ".");
    }

    /** A message without a file may mean something else in another project. The count of idle hooks varies by variant. */
    private String keyOf(Message message, String code) {
        if (message.file != null) return message.identity();
        String project = task.getPath().substring(0, task.getPath().lastIndexOf(':'));
        return project + " " + (code.equals("idle-hooks") ? code : message.identity());
    }

    /** Returns null if this task is the first. */
    private String taskThatShowed(String key) {
        String first = task.shown.get().firstTasks.putIfAbsent(key, task.getPath());
        return task.getPath().equals(first) ? null : first;
    }

    private void reportProblem(String code, Message message) {
        if (GradleVersion.current().getBaseVersion().compareTo(GradleVersion.version("8.11")) < 0) return;
        task.getObjects().newInstance(ProblemReporter.class).report(code, message);
    }

    /** The codes by the first lines of their messages. A fault in the options leaves no report. */
    private static Map<String, String> codesIn(File report) {
        Map<String, String> codes = new HashMap<>();
        Object listed = report.length() > 0 ? ((Map<?, ?>) new JsonSlurper().parse(report, "UTF-8")).get("diagnostics") : null;
        for (Object each : listed == null ? Collections.emptyList() : (List<?>) listed) {
            Map<?, ?> diagnostic = (Map<?, ?>) each;
            codes.put(((String) diagnostic.get("message")).split("\\R", 2)[0], (String) diagnostic.get("code"));
        }
        return codes;
    }

    private String wholePath(String path) {
        if (sources == null) sources = new SourceFiles(new ArrayList<>(task.getSourceRoots().getFiles()), conventionalRoots());
        return sources.wholePath(path);
    }

    /**
     * The folders such as {@code src/main/kotlin} in all projects, since one project may not ask for another's source
     * sets. The projects that built an input come first, and within each the source sets of this variant.
     */
    private List<File> conventionalRoots() {
        List<File> projects = new ArrayList<>(task.projectFolders);
        projects.sort(Comparator.comparing(folder -> inputs.stream().noneMatch(input -> input.toPath().startsWith(folder.toPath()))));
        List<File> roots = new ArrayList<>();
        for (File project : projects) {
            String[] names = new File(project, "src").list();
            for (String name : task.withVariantsFirst(names == null ? Collections.emptyList() : Arrays.asList(names))) {
                for (String language : Arrays.asList("java", "kotlin")) roots.add(new File(project, "src/" + name + "/" + language));
            }
        }
        return roots;
    }
}
