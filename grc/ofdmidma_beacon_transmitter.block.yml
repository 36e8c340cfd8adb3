id: ofdmidma_beacon_transmitter
label: Beacon Transmitter
category: '[OFDM-IDMA]/Parts'
flags: [python]

parameters:
-   id: settings
    label: Link Settings
    dtype: raw
    default: 'settings'
    hide: part
-   id: closed_loop
    label: Loop
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['Open', 'Closed']
-   id: beacons
    label: Beacons
    dtype: int
    default: '0'
    hide: part
-   id: target_snr_db
    label: Target SNR (dB)
    dtype: raw
    default: 'None'
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }

inputs:
-   domain: stream
    dtype: complex
    label: in
    multiplicity: ${ antennas }
-   domain: message
    id: feedback
-   domain: message
    id: async_msgs
    optional: true

outputs:
-   domain: message
    id: command
-   domain: stream
    dtype: complex
    label: out
-   domain: stream
    dtype: complex
    label: windows
    multiplicity: ${ antennas }
-   domain: message
    id: payloads
    optional: true
-   domain: message
    id: reports
    optional: true

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ beacons >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.beacon_transmitter(${settings}, ${closed_loop}, ${beacons}, ${target_snr_db}, ${antennas})

documentation: |-
    The part of a Base Station that faces the radio. It sends timed beacons and cuts out the window in which each answer is due.

    Connect the radio's source to in, out and command to its sink, and the sink's async_msgs back. The sink needs the length tag packet_len.

    Connect windows to an Uplink Receiver whose Window is the settings' window_samples, and its reports to feedback.

    Link Settings: the id of a Link Settings block.

    Loop: Closed puts timing advance, power correction and acknowledgements in the beacon. Open only triggers the users.

    Beacons: how many to send before ending. 0 means no end.

    Target SNR: steers each user to this Es/N0. None balances the users.

    Antennas: from 1 to 4, for the IDMA profiles. Their streams must share a clock and an oscillator, as the channels of one USRP Source do.

    payloads: each user's packets, once each and in order.

    reports: one PDU a beacon, with the uplink window's samples and its packets.

file_format: 1
