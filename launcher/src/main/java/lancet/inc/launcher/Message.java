package lancet.inc.launcher;

import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One message on the weaver's standard error, as {@code src/cli/terminal.ts} prints it. */
public final class Message {
    private static final Pattern FORM = Pattern.compile("(?s)(?:([^\\n]+?\\.\\w+)(?::(\\d+))?: )??(error|warning|notice): (.*)");

    /** The source file of the hook that the message is about, or null. */
    public final String file;
    /** Zero if it is not known. */
    public final int line;
    /** One of {@code error}, {@code warning} and {@code notice}, or empty for other text, such as a plug-in's. */
    public final String severity;
    public final String text;

    private Message(String file, int line, String severity, String text) {
        this.file = file;
        this.line = line;
        this.severity = severity;
        this.text = text;
    }

    /** A message's further lines are indented. */
    public static List<Message> parse(String printed) {
        List<Message> messages = new ArrayList<>();
        for (String each : printed.split("\\R(?! )")) {
            Matcher form = FORM.matcher(each);
            if (form.matches()) {
                int line = form.group(2) == null ? 0 : Integer.parseInt(form.group(2));
                messages.add(new Message(form.group(1), line, form.group(3), form.group(4)));
            } else if (!each.isEmpty()) {
                messages.add(new Message(null, 0, "", each));
            }
        }
        return messages;
    }

    /** The message as a build tool shows it: with the whole path of its file, and with that tool's settings. */
    public Message adapted(UnaryOperator<String> wholePath, Wording wording) {
        return new Message(file == null ? null : wholePath.apply(file), line, severity, wording.ofMessage(text));
    }

    public String firstLine() {
        return text.split("\\R", 2)[0];
    }

    /** Equal for the messages that say the same in several variants, whose class folders and near misses may differ. */
    public String identity() {
        return location() + severity + firstLine().replaceFirst("^.*?: (?=\\S+\\.class: )", "");
    }

    /** What the message starts with, in javac's form. Empty if it has no file. */
    public String location() {
        return file == null ? "" : file + (line > 0 ? ":" + line : "") + ": ";
    }

    @Override
    public String toString() {
        return location() + (severity.isEmpty() ? "" : severity + ": ") + text;
    }
}
