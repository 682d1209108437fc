package app;

public @interface Logged {}
