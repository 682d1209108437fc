package com.shop.catalog;

import android.util.Log;
import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/** Knows nothing of hooks. The app's are woven into it when the app is built. */
public class Catalog {
    private final OkHttpClient client = new OkHttpClient();
    private final String url;

    public Catalog(String url) {
        this.url = url;
    }

    public List<String> load() {
        try (Response response = client.newCall(new Request.Builder().url(url).build()).execute()) {
            return Arrays.asList(response.body().string().split("\n"));
        } catch (IOException failure) {
            Log.i("Catalog", "Cannot load " + url + ": " + failure);
            return Collections.emptyList();
        }
    }
}
