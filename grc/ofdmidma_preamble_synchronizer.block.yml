id: ofdmidma_preamble_synchronizer
label: Preamble Synchronizer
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
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    options: [1, 2, 3, 4]
    hide: ${ 'none' if antennas > 1 else 'part' }
-   id: live
    label: Live
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
    multiplicity: ${ antennas }

outputs:
-   domain: message
    id: frames
    optional: true

asserts:
- ${ ofdmidma.frame_format(profile, modulation) is not None }
- ${ window_samples >= 0 }

templates:
    imports: from gnuradio import ofdmidma
    make: |-
        ofdmidma.preamble_synchronizer(ofdmidma.frame_format(${profile}, ${modulation}), ${window_samples}, ofdmidma.receiver_options(max_cfo=${max_cfo}, live=${live}, antennas=${antennas}))

documentation: |-
    Finds frames in a stream, at any signal level and whichever users are silent.

    Profile: the frame format, which must be the same in all blocks of a link. lab2 is the paper's two-user experiment, and sim2, sim3 and sim4 are its simulations with that many users. For a format of your own, type a name such as u3-j1024-r2, which has 3 users, 1024 bits in a packet, and each code bit sent twice. The ofdma and mobile profiles are other systems, for comparison.

    Modulation: Default is the profile's own, which is BPSK for OFDM-IDMA. It too must be the same in all blocks.

    Antennas: from 1 to 4, each with an input of its own. They must share one sample clock and one oscillator, as the channels of one USRP do.

    Live: turn this on when the samples come from a radio, which cannot wait. If the receiver falls behind, it then uses fewer iterations, and after that drops frames. With Live off it slows its source down, and drops nothing.

    Max CFO: the largest carrier frequency offset to search for, as a multiple of the spacing between carriers. It may be up to 2.5, and values above 0.6 take more time.

    Window: leave this at 0 for an ordinary stream. A Beacon Transmitter cuts one window out of the stream for each beacon. Behind it, enter the window_samples of the Link Settings.

    frames: a PDU with each frame's samples. Its keys present, delay, cfo and snr_db have a value for each user, and channel has each user's response.

file_format: 1
