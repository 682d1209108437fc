package app;

import lib.Route;

@Route("/home")
public class HomeScreen {}
