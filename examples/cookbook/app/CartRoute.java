package app;

import sdk.Router;

class CartRoute implements Router.Route {
    @Override
    public String path() {
        return "/cart";
    }

    @Override
    public void open() {
        System.out.println("the cart is open");
    }
}
