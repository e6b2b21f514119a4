"""`drawbar calc`: the traction and shunting calculations, with their working."""
