package lancet.inc.gradle;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** A class file's name and nest (JVMS 4.1, 4.4, 4.7.28 and 4.7.29). A JVM project has no ASM to read them with. */
final class ClassHeader {
    private static final int VERSION_OFFSET = 6;
    private static final int COUNT_OFFSET = 8;
    private static final int FIRST_WITH_NESTS = 55;
    private static final int UTF8 = 1;
    private static final int LONG = 5;
    private static final int DOUBLE = 6;
    /** The size of a constant after its tag, by tag. */
    private static final int[] SIZES = {0, 2, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2};

    private final byte[] bytes;
    private final ByteBuffer numbers;
    /** Where each constant starts, after its tag. */
    private final int[] offsets;
    private final int end;

    ClassHeader(byte[] bytes) {
        this.bytes = bytes;
        numbers = ByteBuffer.wrap(bytes);
        offsets = new int[numbers.getChar(COUNT_OFFSET)];
        int position = COUNT_OFFSET + 2;
        for (int index = 1; index < offsets.length; index++) {
            int tag = bytes[position++];
            offsets[index] = position;
            position += SIZES[tag] + (tag == UTF8 ? numbers.getChar(position) : 0);
            if (tag == LONG || tag == DOUBLE) index++;
        }
        end = position;
    }

    String className() throws IOException {
        return classAt(end + 2);
    }

    /** The host of the class's nest, which may be the class itself, or null if it is in no nest with others. */
    String nestHost() throws IOException {
        int host = attribute("NestHost");
        return host >= 0 ? classAt(host) : attribute("NestMembers") >= 0 ? className() : null;
    }

    List<String> nestMembers() throws IOException {
        List<String> members = new ArrayList<>();
        int start = attribute("NestMembers");
        for (int index = 1; start >= 0 && index <= numbers.getChar(start); index++) members.add(classAt(start + 2 * index));
        return members;
    }

    /** Where the body of one of the class's nest attributes starts, or -1. */
    private int attribute(String name) throws IOException {
        if (numbers.getChar(VERSION_OFFSET) < FIRST_WITH_NESTS) return -1;
        int interfaces = end + 6;
        int position = afterMembers(afterMembers(interfaces + 2 + 2 * numbers.getChar(interfaces)));
        int count = numbers.getChar(position);
        for (position += 2; count-- > 0; position = afterAttribute(position)) {
            if (textAt(position).equals(name)) return position + 6;
        }
        return -1;
    }

    private int afterMembers(int start) {
        int position = start + 2;
        for (int members = numbers.getChar(start); members > 0; members--) {
            int attributes = numbers.getChar(position + 6);
            for (position += 8; attributes > 0; attributes--) position = afterAttribute(position);
        }
        return position;
    }

    private int afterAttribute(int start) {
        return start + 6 + numbers.getInt(start + 2);
    }

    private String classAt(int position) throws IOException {
        return textAt(offsets[numbers.getChar(position)]);
    }

    private String textAt(int position) throws IOException {
        int start = offsets[numbers.getChar(position)];
        return new DataInputStream(new ByteArrayInputStream(bytes, start, bytes.length - start)).readUTF();
    }
}
