"""From named variables to the design: complete rows, coding, and the first stage."""
