"""What every layer stands on: errors, reading quantities, and showing results."""
