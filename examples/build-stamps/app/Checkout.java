package app;

@Stamped
public class Checkout {}
