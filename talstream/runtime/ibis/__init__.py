"""What Ibis programs call: names and loops, inheritance, and the filters."""
