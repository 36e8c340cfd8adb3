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
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
-   domain: message
    id: command
    optional: true

outputs:
-   domain: stream
    dtype: complex
    label: out
    multiplicity: ${ antennas }
-   domain: message
    id: async_msgs
    optional: true

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.virtual_radio_source(${radio}, ${center_freq})
    callbacks:
    - set_center_freq(${center_freq})

documentation: |-
    Stands in for a USRP Source. It tags rx_time, rx_rate and rx_freq at the start and after each overflow.

    Antennas: as many as the Virtual Radio has.

    command: takes gr-uhd's keys freq, lo_offset and direction.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
