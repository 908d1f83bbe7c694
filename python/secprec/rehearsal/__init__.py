"""A virtual air for the SoapySDR plug-in, so that the link runs through real UHD with no radio."""
