package app;

public class Checkout extends Screen {
    @Logged
    synchronized double total(String item, long quantity, double price) {
        switch (item) {
            case "gift":
                return 0;
            default:
                return quantity * price;
        }
    }
}
