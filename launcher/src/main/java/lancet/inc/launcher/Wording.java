package lancet.inc.launcher;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Replaces the command line's flags and commands in the weaver's text with a build tool's settings and tasks. */
public final class Wording {
    /** A flag in quotes is one that the user gave, and that a message repeats. */
    private static final String BEFORE = "(?<![\\w'\"-])";
    private static final String AFTER = "(?![\\w-])";
    private static final Pattern FLAG_WITHOUT_SETTING = Pattern.compile(BEFORE + "--(cache-dir|config|push|remote[a-z-]*)" + AFTER);

    private final Map<Pattern, String> replacements = new LinkedHashMap<>();
    private final String argumentsSetting;

    /** {@code argumentsSetting} takes the flags that have no setting of their own. */
    public Wording(String argumentsSetting) {
        this.argumentsSetting = argumentsSetting;
        replace("`lancet-inc api-jar`", "lancet.inc:lancet-inc-api");
        replace("run lancet-inc weave first, with the same --cache-dir", "build the module first");
    }

    /** Replacements apply in the order in which they were added. */
    public Wording replace(String ofCommandLine, String ofBuildTool) {
        replacements.put(Pattern.compile(BEFORE + Pattern.quote(ofCommandLine) + AFTER), Matcher.quoteReplacement(ofBuildTool));
        return this;
    }

    public String of(String text) {
        String result = text;
        for (Map.Entry<Pattern, String> each : replacements.entrySet()) {
            result = each.getKey().matcher(result).replaceAll(each.getValue());
        }
        return result;
    }

    String ofMessage(String text) {
        String result = of(text);
        return FLAG_WITHOUT_SETTING.matcher(result).find() ? result + " (flags go in " + argumentsSetting + ")" : result;
    }
}
