"""The part of a plant that a plan needs, on the time grid."""
