package lancet.inc.gradle;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** The start of a class file (JVMS 4.1 and 4.4). A JVM project has no ASM to read it with. */
final class ConstantPool {
    private static final int COUNT_OFFSET = 8;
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

    ConstantPool(byte[] bytes) {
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
        int thisClass = numbers.getChar(end + 2);
        int name = offsets[numbers.getChar(offsets[thisClass])];
        return new DataInputStream(new ByteArrayInputStream(bytes, name, bytes.length - name)).readUTF();
    }

    /** The class with one more constant, unless its pool is full. */
    byte[] with(String ascii) {
        if (offsets.length == Character.MAX_VALUE) return bytes;
        return ByteBuffer.allocate(bytes.length + 3 + ascii.length())
                .put(bytes, 0, end)
                .put((byte) UTF8)
                .putChar((char) ascii.length())
                .put(ascii.getBytes(StandardCharsets.US_ASCII))
                .put(bytes, end, bytes.length - end)
                .putChar(COUNT_OFFSET, (char) (offsets.length + 1))
                .array();
    }
}
