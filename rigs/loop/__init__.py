"""The loop that joins the plant, the links and the controllers."""
