"""The things that a link is made of, as frozen objects that check their units."""
