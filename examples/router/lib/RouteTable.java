package lib;

import java.util.Map;

/** The plug-in generates its one implementation. */
public interface RouteTable {
    void addTo(Map<String, Class<?>> routes);
}
