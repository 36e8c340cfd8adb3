id: ofdmidma_virtual_radio_source
label: Virtual Radio Source
category: '[OFDM-IDMA]/Virtual Radio'
flags: [throttle, python]

parameters:
-   id: radio
    label: Virtual Radio
    dtype: raw
    default: 'radio'
-   id: center_freq
    label: Center Frequency
    dtype: real
    default: '2462e6'

inputs:
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    label: out
-   domain: message
    id: async_msgs
    optional: true

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.virtual_radio_source(${radio}, ${center_freq})

documentation: |-
    Stands in for a USRP Source. It tags rx_time, rx_rate and rx_freq at the start and after each overflow.

    command: takes gr-uhd's keys freq, lo_offset and direction.

file_format: 1
