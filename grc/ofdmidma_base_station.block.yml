id: ofdmidma_base_station
label: Base Station
category: '[OFDM-IDMA]/Live Link'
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
-   id: receiver
    label: Receiver
    dtype: string
    default: ''
    options: ['', sage-ecm, sage-ecm-static, sage-ecm-paper, sage-min-sum, one-shot, spkf-ese, sage-ecm-paper-extrinsic, sage-ecm-paper-taps, embr, ctyh, hl, turbo-em, ml-em, one-tap]
    option_labels: [Best, sage-ecm, sage-ecm-static, sage-ecm-paper, sage-min-sum, one-shot, spkf-ese, sage-ecm-paper-extrinsic, sage-ecm-paper-taps, embr, ctyh, hl, turbo-em, ml-em, one-tap]
-   id: max_iterations
    label: Max Iterations
    dtype: int
    default: '40'
    hide: part
-   id: diagnostics
    label: Diagnostics
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: max_cfo
    label: Max CFO
    dtype: real
    default: '0.6'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    label: in
    multiplicity: ${ antennas }
-   domain: message
    id: async_msgs
    optional: true
-   domain: message
    id: downlink
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }
-   domain: message
    id: ip_in
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }

outputs:
-   domain: message
    id: command
-   domain: stream
    dtype: complex
    label: out
-   domain: message
    id: payloads
    optional: true
-   domain: message
    id: reports
    optional: true
-   domain: message
    id: ip_out
    optional: true
    hide: ${ not getattr(settings, 'scheduled', False) }

asserts:
- ${ hasattr(settings, 'window_samples') }
- ${ beacons >= 0 }
- ${ max_iterations >= 1 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.base_station(${settings}, ${closed_loop}, ${beacons}, ${target_snr_db}, ofdmidma.receiver_options(${receiver}, max_iterations=${max_iterations}, diagnostics=${diagnostics}, antennas=${antennas}, max_cfo=${max_cfo}))

documentation: |-
    Polls the users with beacons, decodes their answers and counts their errors.

    Connect the radio's source to in, out and command to its sink, and the sink's async_msgs back. The sink needs the length tag packet_len.

    Link Settings: the id of a Link Settings block.

    Loop: Closed puts timing advance, power correction and acknowledgements in the beacon. Open only triggers the users.

    Beacons: how many to send before ending. 0 means no end.

    Target SNR: steers each user to this Es/N0. None balances the users.

    Antennas: from 1 to 4, for the IDMA profiles. Their streams must share a clock and an oscillator, as the channels of one USRP Source do.

    Receiver: Best is the profile's default, which is sage-ecm for OFDM-IDMA. The others are there to compare it with.

    Max Iterations: the most for each user. Decoding stops sooner on a good CRC, or when it makes no progress.

    Diagnostics: adds each user's channel and constellations to its packets, which the Link View needs.

    Max CFO: how far to look for a user, in carrier spacings, up to 2.5. More than 0.6 costs time.

    payloads: each user's packets, once each and in order.

    downlink, on a scheduled link: PDUs of up to 65,535 bytes, each with the number of its addressee as 'user' in its metadata.

    ip_in and ip_out, on a scheduled link: connect them to a TUNTAP PDU block in TUN mode, and give its device the subnet's address .1. Packets from one user to another do not leave this block.

    reports: one PDU a beacon, with the uplink window's samples and its packets. It feeds a Link View or a SigMF Recorder.

file_format: 1
