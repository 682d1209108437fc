package lancet.inc.launcher;

/** A fault that the user can mend. Its message says how, so a build tool shows it with no stack trace. */
public final class LaunchException extends Exception {
    private static final long serialVersionUID = 1;

    /** What the weaver printed, if it ran and said why it failed. Otherwise null. */
    public final String printed;

    LaunchException(String message) {
        this(message, null);
    }

    LaunchException(String message, String printed) {
        super(message);
        this.printed = printed;
    }
}
