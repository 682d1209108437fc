package android.os;

public class Build {
    public static final String UNKNOWN = "unknown";
    public static final String SERIAL = String.valueOf(4711);

    public static String getSerial() {
        return SERIAL;
    }
}
