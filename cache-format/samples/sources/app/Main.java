package app;

import java.util.function.Function;
import lib.Listener;
import lib.Worker;

public class Main {
    public static void main(String[] args) {
        new Checkout().onShow();
        System.out.println("total " + new Checkout().total("tea", 3L, 0.5));
        try {
            Integer.parseInt("many");
        } catch (NumberFormatException | NullPointerException caught) {
            System.out.println("carrying on");
        }
        Listener listener = view -> System.out.println("clicked " + view + args.length);
        listener.onClick("buy");
        Function<String, Worker> hire = Worker::new;
        System.out.println(new Worker(args.length == 0 ? hire.apply("inner").name : "other").describe());
        System.out.println(legacy.Limits.LARGEST + new Plain().toString());
    }
}
