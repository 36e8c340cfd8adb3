id: ofdmidma_beacon_detector
label: Beacon Detector
category: '[OFDM-IDMA]/Parts'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    label: in

outputs:
-   domain: stream
    dtype: complex
    label: out

asserts:
- ${ hasattr(settings, 'window_samples') }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.beacon_detector(${settings})

documentation: |-
    Passes a radio's stream on, with a beacon tag soon after each beacon. The tag gives the beacon's arrival on the radio's clock, its cfo, snr_db and payload. The input needs rx_time tags.

    Link Settings: the id of a Link Settings block.

file_format: 1
