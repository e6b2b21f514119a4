"""The live page. Its server and the loop that it shows are always separate processes."""
