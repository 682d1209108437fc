package lancet.inc.launcher;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import javax.net.ssl.HttpsURLConnection;

/** Saves one file from the web or from a folder, within bounds on time and size. */
final class Download {
    static final int PATIENCE_MINUTES = 30;
    private static final int SILENCE_MS = 30_000;
    private static final int MOST_REDIRECTS = 10;
    private static final long MOST_MEGABYTES = 256;

    private Download() {}

    static void save(URI address, Network network, Path file) throws IOException, InterruptedException {
        long start = System.nanoTime();
        try (InputStream source = open(address, network);
                OutputStream target = Files.newOutputStream(file)) {
            byte[] buffer = new byte[1 << 16];
            long size = 0;
            for (int count = source.read(buffer); count >= 0; count = source.read(buffer)) {
                target.write(buffer, 0, count);
                size += count;
                if (Thread.interrupted()) throw new InterruptedException();
                if (size > MOST_MEGABYTES << 20) throw new IOException("it is larger than " + MOST_MEGABYTES + " MiB");
                if (System.nanoTime() - start > TimeUnit.MINUTES.toNanos(PATIENCE_MINUTES)) {
                    throw new IOException("it takes longer than " + PATIENCE_MINUTES + " minutes");
                }
            }
        }
    }

    /** Follows redirects itself, since each address may need another proxy, and only the first gets the password. */
    private static InputStream open(URI first, Network network) throws IOException {
        URL address = first.toURL();
        for (int redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
            URLConnection connection = connect(address, network.proxyFor(address));
            connection.setConnectTimeout(SILENCE_MS);
            connection.setReadTimeout(SILENCE_MS);
            if (!(connection instanceof HttpURLConnection)) return connection.getInputStream();
            HttpURLConnection http = (HttpURLConnection) connection;
            http.setInstanceFollowRedirects(false);
            http.setRequestProperty("Accept", "*/*");
            if (first.getUserInfo() != null && originOf(address).equals(originOf(first.toURL()))) {
                http.setRequestProperty("Authorization", Network.basicAuthorization(first.getUserInfo()));
            }
            int status = http.getResponseCode();
            if (status == HttpURLConnection.HTTP_OK) return http.getInputStream();
            String location = http.getHeaderField("Location");
            http.disconnect();
            if (status / 100 != 3 || location == null) {
                throw new IOException((status == HttpURLConnection.HTTP_PROXY_AUTH ? "the proxy" : "the server") + " answers " + status);
            }
            address = redirected(address, location);
        }
        throw new IOException("the server redirects more than " + MOST_REDIRECTS + " times");
    }

    private static URL redirected(URL address, String location) throws IOException {
        try {
            URI next = URI.create(address.toString()).resolve(location);
            if (next.getScheme().matches("(?i)https?")) return next.toURL();
        } catch (IllegalArgumentException malformed) {
            // This is refused below, like any other address that is not on the web.
        }
        throw new IOException("the server redirects to an address that is not on the web");
    }

    private static String originOf(URL address) {
        return address.getProtocol() + "://" + address.getHost() + ":" + address.getPort();
    }

    /** With no proxy of the build tool's, the JVM's own settings apply, such as a SOCKS proxy or the system's. */
    private static URLConnection connect(URL address, Network.Server proxy) throws IOException {
        if (proxy == null) return address.openConnection();
        if (proxy.credentials != null && address.getProtocol().equals("https")) {
            HttpsURLConnection connection = (HttpsURLConnection) address.openConnection(Proxy.NO_PROXY);
            connection.setSSLSocketFactory(new ProxyTunnel(proxy));
            return connection;
        }
        URLConnection connection = address.openConnection(new Proxy(Proxy.Type.HTTP, new InetSocketAddress(proxy.host, proxy.port)));
        if (proxy.credentials != null) {
            connection.setRequestProperty("Proxy-Authorization", Network.basicAuthorization(proxy.credentials));
        }
        return connection;
    }
}
