id: ofdmidma_sage_ecm_receiver
label: SAGE-ECM Receiver
category: '[OFDM-IDMA]/Parts'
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
-   id: group_size
    label: Group Size (G)
    dtype: int
    default: '4'
    category: Advanced
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: neighbour_groups
    label: Neighbour Groups (Q)
    dtype: int
    default: '4'
    category: Advanced
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: doppler
    label: Doppler
    dtype: raw
    default: 'None'
    category: Advanced
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: snr_db
    label: Es/N0 (dB)
    dtype: raw
    default: 'None'
    category: Advanced
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }
-   id: delay_profile
    label: Delay Profile
    dtype: real_vector
    default: '[]'
    category: Advanced
    hide: ${ 'part' if profile.startswith('mobile') else 'all' }

inputs:
-   domain: message
    id: frames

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
- ${ ofdmidma.frame_format(profile, modulation) is not None }
- ${ 0 <= threads <= 256 }
- ${ max_iterations >= 1 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.sage_ecm_receiver(ofdmidma.frame_format(${profile}, ${modulation}), ${threads}, ofdmidma.receiver_options(${receiver}, max_iterations=${max_iterations}, diagnostics=${diagnostics}, antennas=${antennas}, live=${live}, group_size=${group_size}, neighbour_groups=${neighbour_groups}, doppler=${doppler}, snr_db=${snr_db}, delay_profile=${delay_profile}))
    callbacks:
    - set_receiver(${receiver})
    - set_max_iterations(${max_iterations})
    - set_diagnostics(${diagnostics})

documentation: |-
    Separates and decodes the users in each frame from the Preamble Synchronizer, and estimates each user's carrier frequency offset (CFO), phase and channel as it goes. SAGE updates one user at a time, with the others subtracted. ECM alternates between decoding that user and estimating it again.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    Threads: how many frames are decoded at once. 0 means one for each core, up to four. The packets are the same for any number.

    Live: turn this on when the samples come from a radio, which cannot wait. If the receiver falls behind, it then uses fewer iterations, and after that drops frames. With Live off it slows its source down, and drops nothing.

    Antennas: from 1 to 4, each with an input of its own. They must share one sample clock and one oscillator, as the channels of one USRP do.

    Receiver: Best is sage-ecm for OFDM-IDMA. sage-ecm-paper is the receiver as it was published, and one-shot estimates each user only once, from the preamble. The manual describes the others.

    Max Iterations: how often each user may be decoded. The receiver stops sooner when the packet passes its CRC, or when it makes no more progress.

    Diagnostics: adds each user's channel and constellations to its packets, for the Link View to draw.

    The mobile profiles have more settings on the Advanced tab. They detect G carriers at a time, and cancel the interference from Q such groups on each side. The Doppler (in carrier spacings), the Es/N0 and the Delay Profile (each tap's power) are estimated unless you give them.

    packets: a PDU with the payload of each good packet, in the order of the frames. Its metadata has sample (where the frame starts), user, crc_ok, seq (the sequence number), cfo (in carrier spacings), snr_db (Es/N0), delay (in samples) and iterations.

    failed: a PDU with all bytes of each packet that failed its CRC. It has the same metadata, without seq.

    reports: a PDU for each frame, with its samples and all its packets. Connect it to a Link View.

    The parameters whose labels are underlined can change while the flowgraph runs.

file_format: 1
