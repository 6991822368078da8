"""The renderer for PNG, PDF and SVG, and for a user's own axes: it draws content in matplotlib."""
