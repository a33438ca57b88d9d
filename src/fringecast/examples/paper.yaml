# The worked example of Liu & Bunn (arXiv:1511.03635): a close-packed square with one gain error.
format: 1
sky:
  cosmology: planck2015  # assumed: the paper gives no parameter values
  r: 0.1                 # published
  lensing: 1.0           # assumed: the paper does not say whether its spectra are lensed
instrument:
  layout: {square: 10}    # published
  beam_sigma_rad: 0.0873  # published
  feeds: linear           # published
observation:
  stokes: [Q, U]                    # published
  noise: {per_baseline_uk: 2.0e-4}  # published
estimate: [E, B]
systematics:
  - {kind: gain, sigma: 0.1, antennas: [6]}  # published
