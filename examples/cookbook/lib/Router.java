package sdk;

import java.util.HashMap;
import java.util.Map;
import lancet.inc.Collect;

public final class Router {
    public interface Route {
        String path();

        void open();
    }

    private static final Map<String, Route> ROUTES = new HashMap<>();

    static {
        for (Route route : Collect.instancesOf(Route.class)) add(route);
    }

    public static synchronized void add(Route route) {
        if (ROUTES.put(route.path(), route) != null) throw new IllegalStateException("two routes for " + route.path());
    }

    public static synchronized boolean open(String path) {
        Route route = ROUTES.get(path);
        if (route != null) route.open();
        return route != null;
    }
}
