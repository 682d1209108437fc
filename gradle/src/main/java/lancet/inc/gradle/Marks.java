package lancet.inc.gradle;

import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The traces that weaving leaves in class files and in their names. docs/weaving.md describes them. */
final class Marks {
    private static final String MARK = "$lancet$";
    /** Tells the weaver to pass over the hooks that the class holds already. */
    private static final String ONCE = MARK + "once";
    /** A whole CONSTANT_Utf8 entry of 20 bytes. */
    private static final Pattern STAMP = Pattern.compile("\\x01\\x00\\x14(\\$lancet\\$[0-9a-f]{12})");

    private Marks() {}

    /** Whether the class holds a hook, or a bridge for one. */
    static boolean isWoven(byte[] bytes) {
        return text(bytes).contains("lancet$");
    }

    /** One for each hook that the class holds. */
    static Set<String> stamps(byte[] bytes) {
        Set<String> stamps = new TreeSet<>();
        for (Matcher stamp = STAMP.matcher(text(bytes)); stamp.find(); ) stamps.add(stamp.group(1));
        return stamps;
    }

    /** The entry of the class for which the weaver made this one, or null if the weaver did not make it. */
    static String ownerOf(String entry) {
        int mark = entry.lastIndexOf(MARK);
        return mark < 0 || !entry.endsWith(".class") ? null : entry.substring(0, mark) + ".class";
    }

    /** The internal name of the class in an entry. */
    static String classOf(String entry) {
        return entry.substring(0, entry.length() - ".class".length());
    }

    /** The class with {@link #ONCE} at the end of its constant pool. */
    static byte[] once(byte[] bytes) {
        return new ConstantPool(bytes).with(ONCE);
    }

    static String text(byte[] bytes) {
        return new String(bytes, StandardCharsets.ISO_8859_1);
    }
}
