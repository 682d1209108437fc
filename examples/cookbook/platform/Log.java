package android.util;

public class Log {
    public static int d(String tag, String message) {
        return print("D", tag, message);
    }

    public static int i(String tag, String message) {
        return print("I", tag, message);
    }

    public static int w(String tag, String message, Throwable cause) {
        return print("W", tag, message + ": " + cause.getClass().getSimpleName());
    }

    private static int print(String level, String tag, String message) {
        System.out.println(level + "/" + tag + ": " + message);
        return message.length();
    }
}
