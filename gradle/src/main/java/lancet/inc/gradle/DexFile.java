package lancet.inc.gradle;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The class table of a dex file, as https://source.android.com/docs/core/runtime/dex-format describes it. */
final class DexFile {
    private static final int MAP_OFF = 0x34;
    private static final int STRING_IDS_SIZE = 0x38;
    private static final int STRING_IDS_OFF = 0x3c;
    private static final int TYPE_IDS_OFF = 0x44;
    private static final int CLASS_DEFS_SIZE = 0x60;
    private static final int CLASS_DEFS_OFF = 0x64;
    private static final int CLASS_DEF_LENGTH = 32;
    private static final int CLASS_DATA_OFF = 24;
    private static final int MAP_ITEM_LENGTH = 12;
    private static final int TYPE_CLASS_DEF_ITEM = 6;
    /** In a debuggable build, D8 lists the CRC-32 of each class file in a string that starts like this. */
    private static final String CHECKSUMS = "~~~{";
    /** The suffixes that D8 appends to a class's name, to name the synthetic classes that it makes from that class. */
    private static final Pattern SYNTHETIC = Pattern.compile("\\$\\$(External|Internal)Synthetic|\\$-(CC|EL)$|\\$-CC\\$|-IA$");

    private final byte[] bytes;
    private final ByteBuffer numbers;
    private Map<String, String> checksums;
    /** The internal name of each class, in the order of the table. */
    final List<String> classes = new ArrayList<>();

    DexFile(byte[] bytes) throws IOException {
        this.bytes = bytes;
        numbers = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        for (int index = 0; index < numbers.getInt(CLASS_DEFS_SIZE); index++) {
            String descriptor = decode(descriptorOf(index));
            classes.add(descriptor.substring(1, descriptor.length() - 1));
        }
    }

    /** The dex files in a file of a dex archive, which is a dex file itself or a jar of them. */
    static List<DexFile> readAll(File file) throws IOException {
        List<DexFile> files = new ArrayList<>();
        if (file.getName().endsWith(".dex")) files.add(new DexFile(Disk.read(file)));
        if (!file.getName().endsWith(".jar")) return files;
        for (Map.Entry<String, byte[]> entry : ClassPath.readAll(Collections.singleton(file)).entrySet()) {
            if (entry.getKey().endsWith(".dex")) files.add(new DexFile(entry.getValue()));
        }
        return files;
    }

    /** Whether a class is among {@code owners}, or is a synthetic class that D8 made from one of them. */
    static boolean belongsTo(Set<String> owners, String name) {
        if (owners.contains(name)) return true;
        if (name.indexOf('-') < 0 && !name.contains("$$")) return false;
        Matcher synthetic = SYNTHETIC.matcher(name);
        return synthetic.find() && owners.contains(name.substring(0, synthetic.start()));
    }

    /**
     * Returns the file without the class_def items of these classes, or null if no class would be left. Their code
     * stays in the file, and the file's checksum becomes wrong. D8's merger accepts both, and writes the APK's dex
     * afresh.
     */
    byte[] without(Set<String> owners) {
        ByteBuffer trimmed = ByteBuffer.wrap(bytes.clone()).order(ByteOrder.LITTLE_ENDIAN);
        int kept = 0;
        for (int index = 0; index < classes.size(); index++) {
            if (belongsTo(owners, classes.get(index))) continue;
            System.arraycopy(bytes, rowOf(index), trimmed.array(), rowOf(kept++), CLASS_DEF_LENGTH);
        }
        trimmed.putInt(CLASS_DEFS_SIZE, kept);
        int map = numbers.getInt(MAP_OFF);
        for (int index = 0; index < numbers.getInt(map); index++) {
            int item = map + 4 + MAP_ITEM_LENGTH * index;
            if (numbers.getShort(item) == TYPE_CLASS_DEF_ITEM) trimmed.putInt(item + 4, kept);
        }
        return kept == 0 ? null : trimmed.array();
    }

    /**
     * A value that merging preserves and weaving changes: the class file's checksum if D8 recorded one, or else the
     * class's counts of fields and methods.
     */
    String fingerprintOf(int index) {
        if (checksums == null) checksums = readChecksums();
        String checksum = checksums.get(Disk.text(descriptorOf(index)));
        if (checksum != null) return checksum;
        int start = numbers.getInt(rowOf(index) + CLASS_DATA_OFF);
        int end = start;
        for (int count = 0; start != 0 && count < 4; count++) end = afterNumber(end);
        return Base64.getEncoder().encodeToString(Arrays.copyOfRange(bytes, start, end));
    }

    /** The strings are sorted, so those with a tilde are near the end. */
    private Map<String, String> readChecksums() {
        Map<String, String> found = new HashMap<>();
        for (int index = numbers.getInt(STRING_IDS_SIZE) - 1; index >= 0; index--) {
            String string = Disk.text(stringAt(index));
            if (string.compareTo("~") < 0) break;
            if (!string.startsWith(CHECKSUMS)) continue;
            // The string is JSON of the form {"La/B;":"5e0c",...}.
            String[] parts = string.split("\"");
            for (int part = 1; part + 2 < parts.length; part += 4) found.put(parts[part], parts[part + 2]);
        }
        return found;
    }

    private byte[] descriptorOf(int index) {
        return stringAt(numbers.getInt(numbers.getInt(TYPE_IDS_OFF) + 4 * numbers.getInt(rowOf(index))));
    }

    private int rowOf(int index) {
        return numbers.getInt(CLASS_DEFS_OFF) + CLASS_DEF_LENGTH * index;
    }

    /** In modified UTF-8. */
    private byte[] stringAt(int index) {
        int start = afterNumber(numbers.getInt(numbers.getInt(STRING_IDS_OFF) + 4 * index));
        int end = start;
        while (bytes[end] != 0) end++;
        return Arrays.copyOfRange(bytes, start, end);
    }

    /** Skips a LEB128 number. */
    private int afterNumber(int start) {
        int position = start;
        while (bytes[position] < 0) position++;
        return position + 1;
    }

    private static String decode(byte[] modifiedUtf8) throws IOException {
        byte[] counted = ByteBuffer.allocate(2 + modifiedUtf8.length).putChar((char) modifiedUtf8.length).put(modifiedUtf8).array();
        return new DataInputStream(new ByteArrayInputStream(counted)).readUTF();
    }
}
