"""The replay: orders and a day go in, and an outcome comes out. No time comes from elsewhere."""
