package app;

import java.util.Map;
import java.util.ServiceLoader;
import java.util.TreeMap;
import lib.RouteTable;

public class Main {
    public static void main(String[] args) {
        Map<String, Class<?>> routes = new TreeMap<>();
        for (RouteTable table : ServiceLoader.load(RouteTable.class)) table.addTo(routes);
        routes.forEach((path, screen) -> System.out.println(path + " -> " + screen.getName()));
    }
}
