id: ofdmidma_uplink_receiver
label: Uplink Receiver
category: '[OFDM-IDMA]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: 'lab2'
    options: [lab2, sim2, sim3, sim4, ofdma2, ofdma4, mobile, mobile-coded]
-   id: modulation
    label: Modulation
    dtype: string
    default: ''
    options: ['', bpsk, qpsk, 16qam]
    option_labels: [Default, BPSK, QPSK, 16-QAM]
    hide: ${ 'none' if modulation else 'part' }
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
-   id: window_samples
    label: Window (samples)
    dtype: int
    default: '0'
    hide: part
-   id: group_size
    label: Group Size (G)
    dtype: int
    default: '4'
    category: Mobile
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: neighbour_groups
    label: Neighbour Groups (Q)
    dtype: int
    default: '4'
    category: Mobile
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: doppler
    label: Doppler
    dtype: raw
    default: 'None'
    category: Mobile
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: snr_db
    label: Es/N0 (dB)
    dtype: raw
    default: 'None'
    category: Mobile
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: delay_profile
    label: Delay Profile
    dtype: real_vector
    default: '[]'
    category: Mobile
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }

inputs:
-   domain: stream
    dtype: complex
    label: in
    multiplicity: ${ antennas }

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
        ofdmidma.uplink_receiver(ofdmidma.frame_format(${profile}, ${modulation}), ${threads}, ofdmidma.receiver_options(${receiver}, max_iterations=${max_iterations}, diagnostics=${diagnostics}, antennas=${antennas}, max_cfo=${max_cfo}, live=${live}, group_size=${group_size}, neighbour_groups=${neighbour_groups}, doppler=${doppler}, snr_db=${snr_db}, delay_profile=${delay_profile}), ${window_samples})

documentation: |-
    Samples in, every user's packets out: a Preamble Synchronizer and a SAGE-ECM Receiver in one block.

    Profile and Modulation: all blocks of a link need the same. lab2 and sim2 to sim4 are OFDM-IDMA; for custom users, packet bits and repetition, type a name such as u3-j1024-r2. ofdma2 and ofdma4 give each user its own carriers, and the mobile profiles have one user.

    Threads: how many frames are decoded at once. 0 means one for each core, up to four. The packets are the same for any number.

    Live: turn it on after a radio. When the receiver falls behind, it then cuts iterations and drops frames. Otherwise it holds its input back, and drops nothing.

    Antennas: from 1 to 4, for the IDMA profiles. Their streams must share a clock and an oscillator, as the channels of one USRP Source do.

    Receiver: Best is the profile's default, which is sage-ecm for OFDM-IDMA. The others are there to compare it with.

    Max Iterations: the most for each user. Decoding stops sooner on a good CRC, or when it makes no progress.

    Diagnostics: adds each user's channel and constellations to its packets, which the Link View needs.

    Max CFO: how far to look for a user, in carrier spacings, up to 2.5. More than 0.6 costs time.

    Window: 0 for an ordinary stream. For a Beacon Transmitter's windows, or a base station's recording, give the window_samples of the Link Settings.

    The mobile profiles detect G carriers together, and cancel the interference of Q groups on each side. Doppler (carrier spacings), Es/N0 and Delay Profile (each tap's power) are estimated unless they are given.

    packets: each good payload, in frame order, with sample, user, crc_ok, seq, cfo (carrier spacings), snr_db (Es/N0), delay (samples) and iterations.

    failed: each whole packet that failed its CRC, with the same keys but seq.

    reports: one PDU for each frame, with all its packets, for a Link Monitor or a Beacon Transmitter.

file_format: 1
