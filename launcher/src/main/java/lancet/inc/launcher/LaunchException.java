package lancet.inc.launcher;

/** A fault that the user can mend. Its message says how, so a build tool shows it with no stack trace. */
public final class LaunchException extends Exception {
    private static final long serialVersionUID = 1;

    LaunchException(String message) {
        super(message);
    }
}
