"""What a bus can do."""

TOP_SPEED = 40.0  # m/s
TOWN_SPEED = 7.0  # m/s, stops included
STANDING = 30.0  # metres within which a bus has not really moved
