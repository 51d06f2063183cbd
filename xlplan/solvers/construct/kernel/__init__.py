"""The compiled code that explodes orders into lots and dispatches them."""
