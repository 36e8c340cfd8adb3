id: ofdmidma_uplink_receiver
label: Uplink Receiver
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: 'lab2'
    options: [lab2, sim2, sim3, sim4]
-   id: threads
    label: Threads
    dtype: int
    default: '0'
    hide: part
-   id: live
    label: Live
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: receiver
    label: Receiver
    dtype: string
    default: ''
    options: ['', sage-ecm, sage-ecm-paper, sage-min-sum, one-shot, spkf-ese]
    option_labels: [Best, sage-ecm, sage-ecm-paper, sage-min-sum, one-shot, spkf-ese]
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
-   id: window_samples
    label: Window (samples)
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: complex
    label: in

outputs:
-   domain: message
    id: packets
    optional: true
-   domain: message
    id: failed
    optional: true
-   domain: message
    id: reports
    optional: true

asserts:
- ${ 0 <= threads <= 256 }
- ${ max_iterations >= 1 }
- ${ window_samples >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.uplink_receiver(ofdmidma.frame_format(${profile}), ${threads}, ofdmidma.receiver_options(${receiver}, max_iterations=${max_iterations}, diagnostics=${diagnostics}, max_cfo=${max_cfo}, live=${live}), ${window_samples})

documentation: |-
    Samples in, every user's packets out: a Preamble Synchronizer and a SAGE-ECM Receiver in one block.

    Profile: lab2, sim2, sim3 or sim4. For custom users, packet bits and repetition, type a name such as u3-j1024-r2. All blocks of a link need the same one.

    Threads: how many frames are decoded at once. 0 means one for each core, up to four. The packets are the same for any number.

    Live: turn it on after a radio. When the receiver falls behind, it then cuts iterations and drops frames. Otherwise it holds its input back, and drops nothing.

    Receiver: Best is the profile's default, which is sage-ecm for OFDM-IDMA. The others are there to compare it with.

    Max Iterations: the most visits to each user. Decoding stops sooner on a good CRC, or when it makes no progress.

    Diagnostics: adds each user's channel and constellations to its packets, which the Link View needs.

    Max CFO: how far to look for a user, in carrier spacings, up to 1.6. More than 0.6 costs time.

    Window: 0 for an ordinary stream. For a Beacon Transmitter's windows, or a base station's recording, give the window_samples of the Link Settings.

    packets: each good payload, in frame order, with sample, user, crc_ok, seq, cfo (carrier spacings), snr_db (Es/N0), delay (samples) and iterations.

    failed: each whole packet that failed its CRC, with the same keys but seq.

    reports: one PDU for each frame, with all its packets, for a Link Monitor or a Beacon Transmitter.

file_format: 1
