"""Made-up routes, and the figures by which the control laws are judged on them."""
