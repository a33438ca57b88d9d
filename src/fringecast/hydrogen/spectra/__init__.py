"""The one model of the signal's C_ℓ between two channels."""
