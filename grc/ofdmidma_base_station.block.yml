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
    callbacks:
    - set_target_snr_db(${target_snr_db})
    - set_receiver(${receiver})
    - set_max_iterations(${max_iterations})
    - set_diagnostics(${diagnostics})
    # GRC would take the word in .amplitude for a variable of that name.
    - set_amplitude(getattr(${settings}, 'amplitude'))

documentation: |-
    Polls the users with beacons, decodes their answers and counts their errors.

    Connect the radio's source to in. Connect out and command to the radio's sink, and the sink's async_msgs to this block's. Give the sink the length tag packet_len.

    Link Settings: the id of a Link Settings block.

    Loop: with Closed, each beacon tells the users how much earlier to send and at what power, and acknowledges their packets. With Open, it only tells them to send.

    Beacons: how many to send before ending. 0 means no end.

    Target SNR: the Es/N0 in dB to which each user's power is steered. None makes the users equally strong.

    Antennas: from 1 to 4, each with an input of its own. They must share one sample clock and one oscillator, as the channels of one USRP do.

    Receiver: Best is sage-ecm for OFDM-IDMA. sage-ecm-paper is the receiver as it was published, and one-shot estimates each user only once, from the preamble. The manual describes the others.

    Max Iterations: how often each user may be decoded. The receiver stops sooner when the packet passes its CRC, or when it makes no more progress.

    Diagnostics: adds each user's channel and constellations to its packets, for the Link View to draw.

    Max CFO: the largest carrier frequency offset to search for, as a multiple of the spacing between carriers. It may be up to 2.5, and values above 0.6 take more time.

    payloads: each user's packets, in order and without repeats.

    downlink, on a scheduled link: PDUs of up to 65,535 bytes, each with the number of its addressee as 'user' in its metadata.

    ip_in and ip_out, on a scheduled link: connect them to a TUNTAP PDU block in TUN mode, and give its device the subnet's address .1. Packets from one user to another do not leave this block.

    reports: one PDU a beacon, with the uplink window's samples and its packets. It feeds a Link View or a SigMF Recorder.

    The parameters whose labels are underlined can change while the flowgraph runs. On a scheduled link, only the settings' amplitude can.

file_format: 1
