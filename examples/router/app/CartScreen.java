package app;

import lib.Route;

@Route("/cart")
public class CartScreen {}
