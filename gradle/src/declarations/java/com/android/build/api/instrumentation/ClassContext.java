package com.android.build.api.instrumentation;

public interface ClassContext {
    ClassData getCurrentClassData();
}
