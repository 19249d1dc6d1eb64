"""Charts, plots, the explorer widget, listings of source code, and saving to files."""
