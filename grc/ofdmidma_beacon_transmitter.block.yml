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
    callbacks:
    - set_target_snr_db(${target_snr_db})
    # GRC would take the word in .amplitude for a variable of that name.
    - set_amplitude(getattr(${settings}, 'amplitude'))

documentation: |-
    The part of a Base Station that faces the radio. It sends timed beacons and cuts out the window in which each answer is due.

    Connect the radio's source to in. Connect out and command to the radio's sink, and the sink's async_msgs to this block's. Give the sink the length tag packet_len.

    Connect windows to an Uplink Receiver whose Window is the settings' window_samples, and its reports to feedback.

    Link Settings: the id of a Link Settings block.

    Loop: with Closed, each beacon tells the users how much earlier to send and at what power, and acknowledges their packets. With Open, it only tells them to send.

    Beacons: how many to send before ending. 0 means no end.

    Target SNR: the Es/N0 in dB to which each user's power is steered. None makes the users equally strong.

    Antennas: from 1 to 4, each with an input of its own. They must share one sample clock and one oscillator, as the channels of one USRP do.

    payloads: each user's packets, in order and without repeats.

    reports: one PDU a beacon, with the uplink window's samples and its packets.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
