package lancet.inc.gradle;

import java.io.File;
import java.lang.reflect.Method;
import java.util.Arrays;
import javax.inject.Inject;
import lancet.inc.launcher.Message;
import org.gradle.api.Action;
import org.gradle.api.GradleException;
import org.gradle.api.problems.ProblemSpec;
import org.gradle.api.problems.Problems;
import org.gradle.api.problems.Severity;
import org.gradle.util.GradleVersion;

/**
 * Passes messages to Gradle's Problems API, which IDEs, build scans and the problems report read. This class must not
 * be loaded before Gradle 8.11. Gradle 8.13 changed how a problem gets its id, so those calls are made by name.
 */
class ProblemReporter {
    private static final String PACKAGE = "org.gradle.api.problems.";

    private final Object reporter;

    @Inject
    public ProblemReporter(Problems problems) {
        reporter = problems.getReporter();
    }

    void report(String code, Message message) {
        Action<ProblemSpec> describe = spec -> {
            spec.contextualLabel(message.firstLine()).details(message.text).severity(severityOf(message));
            if (message.file == null || !new File(message.file).isAbsolute()) return;
            if (message.line > 0) spec.lineInFileLocation(message.file, message.line);
            else spec.fileLocation(message.file);
        };
        String title = Wiring.capitalize(code.replace('-', ' '));
        if (GradleVersion.current().getBaseVersion().compareTo(GradleVersion.version("8.13")) >= 0) {
            Object group = call("ProblemGroup", null, "create", "lancet-inc", "lancet-inc");
            call("ProblemReporter", reporter, "report", call("ProblemId", null, "create", code, title, group), describe);
            return;
        }
        Action<ProblemSpec> withId = spec -> {
            call("ProblemSpec", spec, "id", "lancet-inc-" + code, "lancet-inc: " + title);
            describe.execute(spec);
        };
        call("ProblemReporter", reporter, "reporting", withId);
    }

    private static Severity severityOf(Message message) {
        return message.severity.equals("error") ? Severity.ERROR : message.severity.equals("warning") ? Severity.WARNING : Severity.ADVICE;
    }

    private static Object call(String type, Object receiver, String name, Object... arguments) {
        try {
            Method method = Arrays.stream(Class.forName(PACKAGE + type).getMethods())
                    .filter(each -> each.getName().equals(name) && each.getParameterCount() == arguments.length)
                    .findFirst()
                    .orElseThrow(() -> new NoSuchMethodException(name));
            return method.invoke(receiver, arguments);
        } catch (ReflectiveOperationException changed) {
            throw new GradleException("lancet-inc cannot call " + type + "." + name + " of this Gradle's Problems API.", changed);
        }
    }
}
