"""The ground floor: what all parts of the gateway share."""
