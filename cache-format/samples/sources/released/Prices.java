package released;

public class Prices {
    public static String name() {
        return "prices";
    }

    public static String later() {
        return "later";
    }
}
