# An RTL-SDR, or any other radio of SoapySDR without timestamps. It can only listen.
#   sudo apt install soapysdr-module-rtlsdr
#   lte-relay scan config/listener-rtlsdr.yaml --band 20
#   lte-relay record config/listener-rtlsdr.yaml cell.sigmf-meta
# Not tried on hardware.

donor:
  prb: 6                    # Sets the sample rate to 1.92 Msps. That finds a cell of any width, but records only its middle.
  ports: 1

backhaul:
  radio:
    earfcn: 6300            # Band 20: 806 MHz.
    uhd:
      device_args: "driver=rtlsdr"   # Or hackrf, airspy, ...; SoapySDRUtil --find lists yours.
      receive_gain_db: 30

access:
  radio: {kind: file}       # There is no second radio.
