package sdk;

public class Badge {
    public static int count(String payload) {
        return Integer.parseInt(payload);
    }
}
