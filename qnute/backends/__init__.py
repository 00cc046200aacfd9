"""One file or folder for each way to hold and measure a state."""
