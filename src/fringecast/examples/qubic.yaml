# A survey like QUBIC's: 400 turning horns, five sub-bands, dust, and all nine kinds of error on every horn.
# QUBIC is an adding interferometer; this file models it by its equivalent visibilities.
# It takes under a minute, and asks for 3 GB. Without `systematics` it takes seconds.
# Numbers marked "assumed" are illustrations, not statements about the real instrument.
format: 1
sky:
  cosmology: planck2018
  r: 0.01       # assumed
  lensing: 1.0  # assumed: no delensing
  foregrounds:
    dust: {bb: 4.4, ee: 8.8}  # assumed: a clean patch; D_ℓ in μK² at 353 GHz and ℓ = 80
instrument:
  layout: {round: 400}  # published
  spacing_m: 0.014      # published
  beam_fwhm_deg: 13.0   # published
  beam_at_ghz: 150      # assumed: it narrows in proportion to the wavelength
  frequencies_ghz: [140.625, 159.375, 201.25, 220, 238.75]  # assumed parts of the published 150 and 220 GHz
  channel_width_ghz: 18.75                                  # assumed: each band is about 25% wide in all
  feeds: linear         # assumed
observation:
  stokes: [Q, U]
  rotations_deg: {from: 0, to: 90, steps: 12}  # assumed: enough for σ; a whole turn also cancels leakage
  fields: 3                                    # assumed: in place of a scan over 1.4% of the sky
  noise:
    tsys_k: 30            # assumed
    bandwidth_ghz: 18.75  # assumed: the width of a sub-band
    time_s: 9.5e+7        # published: three years of integration
    efficiency: 1.0       # assumed
  redundancy: average     # with `keep`, redundant pairs calibrate the horns
estimate: [E, r, dust.bb]  # add dust.beta to fit its colour too; for band powers, {B: [20, 90, 160, 260]} for r
systematics:
  - {kind: gain, sigma: 0.01}                 # assumed: 1%
  - {kind: phase, sigma: 0.0175}              # assumed: 1 degree
  - {kind: rotation, sigma: 0.0175}           # assumed: 1 degree
  - {kind: differential_gain, sigma: 0.01}    # assumed: 1%
  - {kind: differential_phase, sigma: 0.0175} # assumed: 1 degree
  - {kind: leakage, sigma: 0.001}             # assumed: 0.1%
  - {kind: pointing, sigma: 0.0105}           # assumed: 0.6 degree
  - {kind: beam_width, sigma: 0.02}           # assumed: 2%
  - {kind: beam_ellipticity, sigma: 0.02}     # assumed: 2%
budget: 0.1  # assumed: each error may shift a parameter by a tenth of its statistical error
