package com.android.build.api.instrumentation;

public interface ClassData {
    String getClassName();
}
