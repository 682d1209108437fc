package lancet.inc.gradle;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.gradle.api.Project;
import org.gradle.api.Task;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.Directory;
import org.gradle.api.file.FileCollection;
import org.gradle.api.provider.Provider;
import org.gradle.api.tasks.PathSensitivity;
import org.gradle.api.tasks.TaskProvider;

/** Ways to connect tasks that create none of them before Gradle needs it. */
final class Wiring {
    private Wiring() {}

    static String capitalize(String name) {
        return name.isEmpty() ? name : Character.toUpperCase(name.charAt(0)) + name.substring(1);
    }

    static boolean hasTask(Project project, String name) {
        return project.getTasks().getNames().contains(name);
    }

    /** The name for a task of ours, which has a prefix if the project has a task of that name already. */
    static String freeName(Project project, String name) {
        return hasTask(project, name) ? "lancet" + capitalize(name) : name;
    }

    /** Runs after the build script, and after the {@code afterEvaluate} blocks of the script and of other plug-ins. */
    static void last(Project project, Runnable work) {
        project.afterEvaluate(evaluated -> project.afterEvaluate(late -> work.run()));
    }

    /**
     * Replaces an input of another task with our files. {@code exchange} makes the swap when that task is created, and
     * returns the input's earlier value. This method returns that earlier value as a lazy file collection.
     */
    static <T extends Task> FileCollection takenFrom(Project project, TaskProvider<T> task, Function<T, Object> exchange) {
        ConfigurableFileCollection taken = project.files();
        task.configure(created -> taken.from(exchange.apply(created)));
        return lazily(project, () -> {
            task.get();
            return taken;
        });
    }

    static ConfigurableFileCollection lazily(Project project, Callable<Object> files) {
        return project.files(files);
    }

    /**
     * Makes the outputs of a weave task an input of another task. {@code choose} gives the weave task, or null. It is
     * called once, when Gradle builds the task graph, and may itself read the inputs of {@code task}.
     */
    static FileCollection addWeaveAsInput(Task task, Supplier<TaskProvider<WeaveJvmTask>> choose) {
        List<Object> chosen = new ArrayList<>();
        AtomicBoolean isAsked = new AtomicBoolean();
        FileCollection outputs = lazily(task.getProject(), () -> {
            TaskProvider<WeaveJvmTask> weave = isAsked.getAndSet(true) ? null : choose.get();
            if (weave != null && weave.get().getEnabled()) chosen.add(weave);
            return chosen;
        });
        task.getInputs().files(outputs).withPropertyName("lancetInc").withPathSensitivity(PathSensitivity.RELATIVE);
        return outputs;
    }

    /** A folder of the plug-in's, below the build folder. */
    static Provider<Directory> folder(Project project, String name) {
        return project.getLayout().getBuildDirectory().dir(WeaveTask.FOLDER + "/" + name);
    }
}
