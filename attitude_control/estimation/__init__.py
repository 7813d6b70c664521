"""The MEKF and the onboard orbit."""
