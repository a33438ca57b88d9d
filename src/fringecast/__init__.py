"""Fisher forecasts and calibration tolerances for CMB interferometers."""
