"""What the explorer's workers do: run the usual analyses, and draw the usual diagrams of them."""
