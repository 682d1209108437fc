package app;

public class Main {
    @MethodLoggable
    static long price(String item, int count, long cents) {
        return count * cents;
    }

    @MethodLoggable
    void ship(String[] address, boolean express) {}

    public static void main(String[] args) {
        System.out.println("total " + price("tea", 3, 250));
        new Main().ship(new String[] {"1 High Street", "Leeds"}, true);
    }
}
