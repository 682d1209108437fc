package lib;

@Route("/login")
public class LoginScreen {}
