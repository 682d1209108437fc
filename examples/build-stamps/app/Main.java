package app;

import java.time.Instant;

@Stamped
public class Main {
    public static void main(String[] args) throws ReflectiveOperationException {
        for (Class<?> stamped : new Class<?>[] {Main.class, Checkout.class}) {
            long time = (Long) Class.forName(stamped.getName() + "_BT").getMethod("time").invoke(null);
            System.out.println(stamped.getName() + " was built at " + Instant.ofEpochMilli(time));
        }
    }
}
